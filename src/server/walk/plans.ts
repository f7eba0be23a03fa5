// For each URL, the public calls that its last two renders both made.
import { LRUCache } from 'lru-cache';
import type { Slot } from '../../shared/engine/runtime.js';
import type { Source } from '../../shared/engine/source.js';
import { isPlainObject } from '../../shared/values.js';
import { aCount, validate } from '../validate.js';

/** It holds the arguments only as their key, so no object of one request reaches the next. */
export interface PlannedCall {
  source: Source;
  key: string;
  id: string;
}

export interface Plan {
  calls: readonly PlannedCall[];
  /**
   * The most private calls that a render has made. A pass that has started that many, and must
   * wait, can stop there: the rest of the tree has nothing left to reveal. It is `Infinity` when
   * the page also waits for things that are neither planned nor counted.
   */
  privateCalls: number;
}

interface Memory extends Plan {
  last: PlannedCall[];
  mostPrivateCalls: number;
}

export interface Plans {
  planFor(url: string): Plan | undefined;
  remember(url: string, made: readonly Slot[], privateCalls: number): void;
}

const OVERHEAD_BYTES = 120;

export const argsOf = (key: string): unknown => (key === 'undefined' ? undefined : JSON.parse(key));

/** Whether the key gives back the arguments. It does not for a Date or a class, say. */
function isPlannable({ args }: Slot): boolean {
  const isJson = (value: unknown): boolean =>
    typeof value === 'object' && value !== null
      ? (Array.isArray(value) ? !value.includes(undefined) : isPlainObject(value)) &&
        Object.values(value).every(isJson)
      : ['string', 'boolean', 'undefined'].includes(typeof value) ||
        value === null ||
        Number.isFinite(value);
  return isJson(args);
}

export function createPlans(options: { maxCalls?: number; maxBytes?: number } = {}): Plans {
  validate('ssr(): plans.', options, { maxCalls: aCount(1), maxBytes: aCount(1) });
  const { maxCalls = 500, maxBytes = 8 * 2 ** 20 } = options;
  const memories = new LRUCache<string, Memory>({
    maxSize: maxBytes,
    sizeCalculation: ({ last }, url) =>
      last.reduce(
        (sum, { id }) => sum + 4 * id.length + OVERHEAD_BYTES,
        2 * url.length + OVERHEAD_BYTES,
      ),
  });

  return {
    planFor: (url) => memories.get(url),
    remember(url, made, privateCalls) {
      const before = memories.peek(url);
      const isAsPlanned =
        before?.calls.length === made.length &&
        before.last.length === made.length &&
        privateCalls <= before.privateCalls &&
        before.privateCalls === before.mostPrivateCalls &&
        before.calls.every(
          ({ id, source }, index) => made[index]!.id === id && made[index]!.source === source,
        );
      if (isAsPlanned) return;

      const unique = [...new Set(made)];
      const last = unique
        .filter(isPlannable)
        .slice(0, maxCalls)
        .map(({ source, key, id }) => ({ source, key, id }));
      const earlier = new Set(before?.last.map(({ id }) => id));
      const calls = last.filter(({ id }) => earlier.has(id));
      const mostPrivateCalls = Math.max(privateCalls, before?.mostPrivateCalls ?? 0);
      const isWhole = calls.length === unique.length;
      if (last.length === 0) memories.delete(url);
      else
        memories.set(url, {
          last,
          calls,
          mostPrivateCalls,
          privateCalls: isWhole ? mostPrivateCalls : Infinity,
        });
    },
  };
}
