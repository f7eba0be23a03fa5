// Plans for URLs that have never been seen, from the rules that their route's other pages followed.
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { Habits } from './habits.js';
import { Route, type Tally } from './route.js';
import { RouteKeys } from './routeKeys.js';
import type { Lesson, Plan } from './types.js';
import { parseUrl } from './urlParts.js';

interface Known {
  route: Route;
  habits: Habits;
}

/** Whether some call has this text for a whole value. */
function isArgumentOf({ made }: Lesson, text: string): boolean {
  const quoted = JSON.stringify(text);
  const asNumber = /^\d+$/.test(text) && new RegExp(`(^|[:,[])${text}($|[,}\\]])`);
  return made.some(({ key }) => key.includes(quoted) || (asNumber && asNumber.test(key)));
}

export class RoutePlans {
  private readonly keys: RouteKeys;
  private readonly known: LRUCache<number, Known>;

  constructor(
    private readonly maxCalls: number,
    maxBytes: number,
  ) {
    this.keys = new RouteKeys(maxBytes / 4);
    const maxSize = Math.ceil((3 * maxBytes) / 4);
    this.known = new LRUCache({ maxSize, sizeCalculation: ({ route }) => route.bytes });
  }

  planFor(text: string, hasCredentials: boolean): Plan {
    const url = parseUrl(text);
    let startedAt: number;
    const used = this.known.get(this.keys.keyOf(url));
    const tally: Tally = new Map();

    const teach = (lesson: Lesson): void => {
      const key = this.keys.keyOf(url);
      const { route, habits } = this.known.get(key) ?? { route: new Route(), habits: new Habits() };
      const marks = { whole: crc32(text), variables: this.keys.variablesOf(url) };
      const guessed = new Set(route === used?.route ? [...tally.values()].flat() : []);
      let isWhole = lesson.made.every((call) => guessed.has(call));
      if (isWhole) route.noteWhole(marks);
      else {
        isWhole = route.learn(lesson, url.parts, marks);
        // A new object, so that the cache measures it again.
        this.known.set(key, { route, habits });
      }
      habits.noteLoads(hasCredentials, isWhole ? lesson.otherLoads : undefined);
      habits.noteTime(startedAt, lesson.made);
    };

    return {
      otherLoads: used?.habits.otherLoadsFor(hasCredentials),
      patienceMs: used?.habits.patienceMs ?? 0,
      start: (startGuess) => {
        startedAt = performance.now();
        used?.route.guess(url.parts, startGuess, this.maxCalls, tally);
      },
      learn: (lesson) => {
        used?.route.judge(tally);
        if (!used && lesson.made.length === 0) return;
        this.keys.note(url, (segment) => isArgumentOf(lesson, segment));
        teach(lesson);
      },
    };
  }
}
