// For each URL, the public calls that its last two renders both made.
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import type { Slot } from '../../../shared/engine/model.js';
import type { Source } from '../../../shared/engine/source.js';
import { isObject, isPlainObject } from '../../../shared/values.js';
import { aCount, validate } from '../../validate.js';

/** It holds the arguments only as their key, so no object of one request reaches the next. */
export interface PlannedCall {
  source: Source;
  key: string;
  id: string;
}

export interface Plan {
  calls: readonly PlannedCall[];
  /**
   * The most private calls that a render has made, if those and `calls` are all that the page waits
   * for. See stopEarly.ts.
   */
  privateCalls: number | undefined;
}

interface Memory extends Plan {
  /** Checksums of the last render's calls. A collision costs only a wrong guess. */
  last: number[];
  mostPrivateCalls: number | undefined;
}

export interface Plans {
  planFor(url: string): Plan | undefined;
  remember(url: string, made: readonly Slot[], privateCalls: number | undefined): void;
}

/** The part of `maxBytes` for URLs with no plan yet. Most never come again, and must evict no plan. */
const NEWCOMERS_SHARE = 1 / 16;

export const argsOf = (key: string): unknown => (key === 'undefined' ? undefined : JSON.parse(key));

/** Whether the key gives back the arguments. It does not for a Date or a class, say. */
function isJson(value: unknown): boolean {
  if (Array.isArray(value)) return !value.includes(undefined) && value.every(isJson);
  if (isObject(value)) return isPlainObject(value) && Object.values(value).every(isJson);
  return value == null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value);
}

/** An estimate that errs on the high side. */
const sizeOf = ({ last, calls }: Memory, url: string): number =>
  calls.reduce((sum, { id }) => sum + 4 * id.length + 120, 400 + 2 * url.length + 16 * last.length);

/** Once a page has waited for something that cannot be counted, it may do so again. */
function mostOf(before: Memory | undefined, privateCalls: number | undefined): number | undefined {
  if (!before || privateCalls === undefined) return privateCalls;
  const { mostPrivateCalls } = before;
  return mostPrivateCalls === undefined ? undefined : Math.max(mostPrivateCalls, privateCalls);
}

const isAsPlanned = (memory: Memory, made: readonly Slot[], most: number | undefined): boolean =>
  memory.calls.length === made.length &&
  memory.last.length === made.length &&
  memory.mostPrivateCalls === most &&
  memory.privateCalls === most &&
  memory.calls.every(({ id, source }, at) => made[at]!.id === id && made[at]!.source === source);

export function createPlans(options: { maxCalls?: number; maxBytes?: number } = {}): Plans {
  validate('ssr(): plans.', options, { maxCalls: aCount(1), maxBytes: aCount(1) });
  const { maxCalls = 500, maxBytes = 8 * 2 ** 20 } = options;
  const createMemories = (share: number): LRUCache<string, Memory> =>
    new LRUCache({ maxSize: Math.ceil(maxBytes * share), sizeCalculation: sizeOf });
  const newcomers = createMemories(NEWCOMERS_SHARE);
  const planned = createMemories(1 - NEWCOMERS_SHARE);

  return {
    planFor: (url) => planned.get(url),
    remember(url, made, privateCalls) {
      const before = planned.peek(url) ?? newcomers.peek(url);
      const mostPrivateCalls = mostOf(before, privateCalls);
      if (before && isAsPlanned(before, made, mostPrivateCalls)) return;
      planned.delete(url);
      newcomers.delete(url);

      const unique = [...new Set(made)];
      const plannable = unique.filter(({ args }) => isJson(args)).slice(0, maxCalls);
      if (plannable.length === 0) return;
      const last = plannable.map(({ id }) => crc32(id));
      const earlier = new Set(before?.last);
      const calls = plannable
        .filter((_slot, at) => earlier.has(last[at]!))
        .map(({ source, key, id }) => ({ source, key, id }));
      (calls.length > 0 ? planned : newcomers).set(url, {
        last,
        calls,
        mostPrivateCalls,
        privateCalls: calls.length === unique.length ? mostPrivateCalls : undefined,
      });
    },
  };
}
