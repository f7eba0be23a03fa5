// Plans for URLs that have no plan of their own, from the rules that their route's other pages followed.
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { Habits } from './habits.js';
import { Route, type GuessesByRule } from './route.js';
import { RouteKeys } from './routeKeys.js';
import type { Lesson, Plan } from './types.js';
import { parseUrl } from './urlParts.js';

interface KnownRoute {
  route: Route;
  habits: Habits;
}

/**
 * Whether this text is a whole value, as a string or a number, in the arguments of any of the page's calls.
 */
function isArgumentOf({ made }: Lesson, text: string): boolean {
  const quoted = JSON.stringify(text);
  const asNumber = /^\d+$/.test(text) && new RegExp(`(^|[:,[])${text}($|[,}\\]])`);
  return made.some(({ key }) => key.includes(quoted) || (asNumber && asNumber.test(key)));
}

export class RoutePlans {
  private readonly keys: RouteKeys;
  private readonly routes: LRUCache<number, KnownRoute>;

  constructor(
    private readonly maxCalls: number,
    maxBytes: number,
  ) {
    this.keys = new RouteKeys(maxBytes / 4);
    const maxSize = Math.ceil((3 * maxBytes) / 4);
    this.routes = new LRUCache({ maxSize, sizeCalculation: ({ route }) => route.bytes });
  }

  planFor(urlText: string, hasCredentials: boolean): Plan {
    const url = parseUrl(urlText);
    let startedAt: number;
    const known = this.routes.get(this.keys.keyOf(url));
    const guesses: GuessesByRule = new Map();

    const teachRoute = (lesson: Lesson): void => {
      // `keys.note` may just have found a new word in the URL, and so moved the URL to another route.
      const key = this.keys.keyOf(url);
      const { route, habits } = this.routes.get(key) ?? {
        route: new Route(),
        habits: new Habits(),
      };
      const checksums = { whole: crc32(urlText), variables: this.keys.variablesOf(url) };
      const guessed = new Set(route === known?.route ? [...guesses.values()].flat() : []);
      let isExplained = lesson.made.every((call) => guessed.has(call));
      if (isExplained) route.noteAllGuessed(checksums);
      else {
        isExplained = route.learn(lesson, url.parts, checksums);
        // Set a new object, or the cache would not measure the route again now that it has grown.
        this.routes.set(key, { route, habits });
      }
      habits.noteLoads(hasCredentials, isExplained ? lesson.otherLoads : undefined);
      habits.noteTime(startedAt, lesson.made);
    };

    return {
      otherLoads: known?.habits.otherLoadsFor(hasCredentials),
      patienceMs: known?.habits.patienceMs ?? 0,
      start: (startGuess) => {
        startedAt = performance.now();
        known?.route.guess(url.parts, startGuess, this.maxCalls, guesses);
      },
      learn: (lesson) => {
        known?.route.score(guesses);
        if (!known && lesson.made.length === 0) return;
        this.keys.note(url, (segment) => isArgumentOf(lesson, segment));
        teachRoute(lesson);
      },
    };
  }
}
