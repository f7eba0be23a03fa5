// For each URL, the public calls that its last two renders both made.
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { argsOf, isJson } from './json.js';
import type { Lesson, Plan, Started } from './types.js';

interface Memory {
  calls: readonly Pick<Started, 'source' | 'key' | 'id' | 'form'>[];
  /** The most private calls that a render has made, if those and `calls` are all that the page waits for. */
  privateCalls: number | undefined;
  /** Checksums of the last render's calls. A collision costs only a wrong guess. */
  last: number[];
  mostPrivateCalls: number | undefined;
}

/** The part of the memory for URLs with no plan yet. Most never come again, and must evict no plan. */
const NEWCOMERS_SHARE = 1 / 16;

/** An estimate that errs on the high side. */
const sizeOf = ({ last, calls }: Memory, url: string): number =>
  calls.reduce((sum, { id }) => sum + 6 * id.length + 120, 400 + 2 * url.length + 16 * last.length);

/** Once a page has waited for something that cannot be counted, it may do so again. */
function mostOf(before: Memory | undefined, privateCalls: number | undefined): number | undefined {
  if (!before || privateCalls === undefined) return privateCalls;
  const { mostPrivateCalls } = before;
  return mostPrivateCalls === undefined ? undefined : Math.max(mostPrivateCalls, privateCalls);
}

const isAsPlanned = (memory: Memory, made: Lesson['made'], most: number | undefined): boolean =>
  memory.calls.length === made.length &&
  memory.last.length === made.length &&
  memory.mostPrivateCalls === most &&
  memory.privateCalls === most &&
  memory.calls.every(
    ({ id, source, form }, at) =>
      made[at]!.id === id && made[at]!.source === source && made[at]!.form === form,
  );

export class UrlPlans {
  private readonly newcomers: LRUCache<string, Memory>;
  private readonly planned: LRUCache<string, Memory>;

  constructor(
    private readonly maxCalls: number,
    maxBytes: number,
  ) {
    const createMemories = (share: number): LRUCache<string, Memory> =>
      new LRUCache({ maxSize: Math.ceil(maxBytes * share), sizeCalculation: sizeOf });
    this.newcomers = createMemories(NEWCOMERS_SHARE);
    this.planned = createMemories(1 - NEWCOMERS_SHARE);
  }

  planFor(url: string): Omit<Plan, 'learn'> | undefined {
    const memory = this.planned.get(url);
    return (
      memory && {
        otherLoads: memory.privateCalls,
        patienceMs: 0,
        start(startGuess) {
          for (const { source, key, id, form } of memory.calls)
            startGuess({ source, args: argsOf(form), key, id }, {});
        },
      }
    );
  }

  remember(url: string, { made, privateCalls }: Lesson): void {
    const { planned, newcomers } = this;
    const before = planned.peek(url) ?? newcomers.peek(url);
    const mostPrivateCalls = mostOf(before, privateCalls);
    if (before && isAsPlanned(before, made, mostPrivateCalls)) return;
    planned.delete(url);
    newcomers.delete(url);

    const plannable = made.filter(({ args }) => isJson(args)).slice(0, this.maxCalls);
    if (plannable.length === 0) return;
    const last = plannable.map(({ id }) => crc32(id));
    const earlier = new Set(before?.last);
    const calls = plannable
      .filter((_call, at) => earlier.has(last[at]!))
      .map(({ source, key, id, form }) => ({ source, key, id, form }));
    (calls.length > 0 ? planned : newcomers).set(url, {
      last,
      calls,
      mostPrivateCalls,
      privateCalls: calls.length === made.length ? mostPrivateCalls : undefined,
    });
  }
}
