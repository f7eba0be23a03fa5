// Plans for URLs that have been seen: each guesses the public calls that the last two renders both made.
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { parseArgs, isJson } from './json.js';
import type { Lesson, Plan, StartedCall } from './types.js';

interface UrlMemory {
  /** The calls to guess. Empty until two renders in a row have made the same call. */
  calls: readonly Pick<StartedCall, 'source' | 'key' | 'id' | 'argsText'>[];
  /**
   * The plan's `otherLoads`: `mostPrivateCalls`, or missing if `calls` lacks some of the page's public calls.
   */
  otherLoads: number | undefined;
  /** Checksums of the last render's calls. A collision costs only a wrong guess. */
  lastChecksums: number[];
  /**
   * The most private calls that any render has made. Missing once a render had loads that cannot be counted.
   */
  mostPrivateCalls: number | undefined;
}

/**
 * The part of `maxBytes` for URLs with no plan yet. Most such URLs never come again, and must evict no plan.
 */
const NEWCOMERS_SHARE = 1 / 16;

/** The bytes that one URL takes, as an estimate that errs on the high side. */
const sizeOf = ({ lastChecksums, calls }: UrlMemory, url: string): number =>
  calls.reduce(
    (sum, { id }) => sum + 6 * id.length + 120,
    400 + 2 * url.length + 16 * lastChecksums.length,
  );

/**
 * A page that has once waited for something that cannot be counted may do so again, so its count stays
 * missing.
 */
function mostPrivateCallsOf(
  before: UrlMemory | undefined,
  privateCalls: number | undefined,
): number | undefined {
  if (!before || privateCalls === undefined) return privateCalls;
  const { mostPrivateCalls } = before;
  return mostPrivateCalls === undefined ? undefined : Math.max(mostPrivateCalls, privateCalls);
}

/** Whether the render did just what the plan expected, so that the memory need not be written again. */
const isUnchanged = (memory: UrlMemory, made: Lesson['made'], most: number | undefined): boolean =>
  memory.calls.length === made.length &&
  memory.lastChecksums.length === made.length &&
  memory.mostPrivateCalls === most &&
  memory.otherLoads === most &&
  memory.calls.every(
    ({ id, source, argsText }, at) =>
      made[at]!.id === id && made[at]!.source === source && made[at]!.argsText === argsText,
  );

export class UrlPlans {
  private readonly newcomers: LRUCache<string, UrlMemory>;
  private readonly planned: LRUCache<string, UrlMemory>;

  constructor(
    private readonly maxCalls: number,
    maxBytes: number,
  ) {
    const createMemories = (share: number): LRUCache<string, UrlMemory> =>
      new LRUCache({ maxSize: Math.ceil(maxBytes * share), sizeCalculation: sizeOf });
    this.newcomers = createMemories(NEWCOMERS_SHARE);
    this.planned = createMemories(1 - NEWCOMERS_SHARE);
  }

  planFor(url: string): Omit<Plan, 'learn'> | undefined {
    const memory = this.planned.get(url);
    return (
      memory && {
        otherLoads: memory.otherLoads,
        patienceMs: 0,
        start(startGuess) {
          for (const { source, key, id, argsText } of memory.calls)
            startGuess({ source, args: parseArgs(argsText), key, id }, {});
        },
      }
    );
  }

  remember(url: string, { made, privateCalls }: Lesson): void {
    const { planned, newcomers } = this;
    const before = planned.peek(url) ?? newcomers.peek(url);
    const mostPrivateCalls = mostPrivateCallsOf(before, privateCalls);
    if (before && isUnchanged(before, made, mostPrivateCalls)) return;
    planned.delete(url);
    newcomers.delete(url);

    const plannable = made.filter(({ args }) => isJson(args)).slice(0, this.maxCalls);
    if (plannable.length === 0) return;
    const lastChecksums = plannable.map(({ id }) => crc32(id));
    const earlier = new Set(before?.lastChecksums);
    const calls = plannable
      .filter((_call, at) => earlier.has(lastChecksums[at]!))
      .map(({ source, key, id, argsText }) => ({ source, key, id, argsText }));
    (calls.length > 0 ? planned : newcomers).set(url, {
      lastChecksums,
      calls,
      mostPrivateCalls,
      otherLoads: calls.length === made.length ? mostPrivateCalls : undefined,
    });
  }
}
