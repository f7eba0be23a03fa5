import { LRUCache } from 'lru-cache';
import { toTags } from '../../shared/engine/invalidate.js';
import { aCount, validate } from '../validate.js';
import { MAX_PAGE_BYTES, type Lookup, type SharedCache, type Terms } from './sharedCache.js';

const ENTRY_OVERHEAD_BYTES = 200;
const REMEMBERED_INVALIDATIONS = 10_000;
/** The share of the pages' room for pages that nobody has asked for twice. A crawl evicts only those. */
const NEWCOMERS_SHARE = 1 / 4;

interface Stored<Value> {
  text: Value;
  tags: readonly string[];
  expiresAt: number;
}

type Room<Value extends string | Buffer> = LRUCache<string, Stored<Value>>;

const createRoom = <Value extends string | Buffer>(maxBytes: number): Room<Value> =>
  new LRUCache({
    maxSize: Math.ceil(maxBytes),
    // Two bytes a character is the most that a string can take.
    sizeCalculation: ({ text, tags }, key) =>
      (typeof text === 'string' ? 2 : 1) * text.length +
      2 * (key.length + tags.join('').length) +
      ENTRY_OVERHEAD_BYTES,
  });

/**
 * A shared cache in this process. When it is full, the least recently used results or pages go. The cache
 * starts no timer.
 */
export function memoryCache(
  options: {
    /** The room for shared results. Stored pages get as much again. Default 64 MiB. */
    maxBytes?: number;
  } = {},
): SharedCache {
  validate('memoryCache(): ', options, { maxBytes: aCount(1) });
  const { maxBytes = 64 * 2 ** 20 } = options;
  const results = createRoom<string>(maxBytes);
  const newcomers = createRoom<Buffer>(maxBytes * NEWCOMERS_SHARE);
  const popular = createRoom<Buffer>(maxBytes * (1 - NEWCOMERS_SHARE));
  let generation = 0;
  const invalidatedAt = new Map<string, number>();
  let forgottenUpTo = 0;
  const lastInvalidated = (tags: readonly string[]): number =>
    tags.reduce((last, tag) => Math.max(last, invalidatedAt.get(tag) ?? forgottenUpTo), 0);

  function get<Value extends string | Buffer>(
    room: Room<Value>,
    key: string,
    tags: readonly string[],
  ): Lookup<Value> {
    const stored = room.get(key);
    const remainingMs = stored ? stored.expiresAt - performance.now() : 0;
    const entry = stored && remainingMs > 0 ? { text: stored.text, remainingMs } : undefined;
    if (!entry) room.delete(key);
    return { entry, generation, invalidatedAt: lastInvalidated(tags) };
  }

  function set<Value extends string | Buffer>(
    room: Room<Value>,
    key: string,
    text: Value,
    terms: Terms,
  ): boolean {
    const { keepMs, tags } = terms;
    if (lastInvalidated(tags) > terms.generation) return false;
    room.set(key, { text, tags, expiresAt: performance.now() + keepMs });
    return true;
  }

  return {
    get: (key, tags) => get(results, key, tags),
    set: (key, text, terms) => set(results, key, text, terms),
    pages: {
      // Half of the newcomers' room, which leaves space for what is kept beside the page.
      maxBytes: Math.min(MAX_PAGE_BYTES, Math.floor(newcomers.maxSize / 2)),
      get(key, tags) {
        const known = newcomers.peek(key);
        if (known) popular.set(key, known);
        newcomers.delete(key);
        return get(popular, key, tags);
      },
      set: (key, page, terms) => set(popular.has(key) ? popular : newcomers, key, page, terms),
    },
    async invalidate(given) {
      const tags = new Set(toTags('cache.invalidate()', given));
      generation += 1;
      if (invalidatedAt.size > REMEMBERED_INVALIDATIONS) {
        invalidatedAt.clear();
        forgottenUpTo = generation;
      }
      for (const tag of tags) invalidatedAt.set(tag, generation);
      for (const room of [results, newcomers, popular]) {
        for (const [key, stored] of [...room.entries()]) {
          if (stored.tags.some((tag) => tags.has(tag))) room.delete(key);
        }
      }
    },
  };
}
