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

interface Memory {
  last: PlannedCall[];
  plan: PlannedCall[];
}

export interface Plans {
  planFor(url: string): readonly PlannedCall[];
  remember(url: string, made: readonly Slot[]): void;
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
    planFor: (url) => memories.get(url)?.plan ?? [],
    remember(url, made) {
      const before = memories.peek(url);
      const isAsPlanned =
        before?.plan.length === made.length &&
        before.last.length === made.length &&
        made.every(
          ({ id, source }, index) =>
            before.plan[index]!.id === id && before.plan[index]!.source === source,
        );
      if (isAsPlanned) return;

      const unique = [...new Set(made)].filter(isPlannable).slice(0, maxCalls);
      const last = unique.map(({ source, key, id }) => ({ source, key, id }));
      const earlier = new Set(before?.last.map(({ id }) => id));
      if (last.length === 0) memories.delete(url);
      else memories.set(url, { last, plan: last.filter(({ id }) => earlier.has(id)) });
    },
  };
}
