import { LRUCache } from 'lru-cache';
import { toTags } from '../../shared/engine/invalidate.js';
import { aCount, validate } from '../validate.js';
import type { SharedCache } from './sharedCache.js';

const ENTRY_OVERHEAD_BYTES = 200;
const REMEMBERED_INVALIDATIONS = 10_000;

interface Stored {
  text: string;
  tags: readonly string[];
  expiresAt: number;
}

/**
 * A shared cache in this process. When it is full (`maxBytes`, default 64 MiB) the least recently
 * used results go. It starts no timer.
 */
export function memoryCache(options: { maxBytes?: number } = {}): SharedCache {
  validate('memoryCache(): ', options, { maxBytes: aCount(1) });
  const entries = new LRUCache<string, Stored>({
    maxSize: options.maxBytes ?? 64 * 2 ** 20,
    // Two bytes a character is the most that a string can take.
    sizeCalculation: ({ text, tags }, key) =>
      2 * (text.length + key.length + tags.join('').length) + ENTRY_OVERHEAD_BYTES,
  });
  let generation = 0;
  const invalidatedAt = new Map<string, number>();
  let forgottenUpTo = 0;
  const lastInvalidated = (tags: readonly string[]): number =>
    tags.reduce((last, tag) => Math.max(last, invalidatedAt.get(tag) ?? forgottenUpTo), 0);

  return {
    get(key, tags) {
      const stored = entries.get(key);
      const remainingMs = stored ? stored.expiresAt - performance.now() : 0;
      const entry = stored && remainingMs > 0 ? { text: stored.text, remainingMs } : undefined;
      if (!entry) entries.delete(key);
      return { entry, generation, invalidatedAt: lastInvalidated(tags) };
    },
    set(key, text, { keepMs, tags, generation: startedAt }) {
      if (lastInvalidated(tags) > startedAt) return false;
      entries.set(key, { text, tags, expiresAt: performance.now() + keepMs });
      return true;
    },
    async invalidate(given) {
      const tags = new Set(toTags('cache.invalidate()', given));
      generation += 1;
      if (invalidatedAt.size > REMEMBERED_INVALIDATIONS) {
        invalidatedAt.clear();
        forgottenUpTo = generation;
      }
      for (const tag of tags) invalidatedAt.set(tag, generation);
      for (const [key, stored] of [...entries.entries()]) {
        if (stored.tags.some((tag) => tags.has(tag))) entries.delete(key);
      }
    },
  };
}
