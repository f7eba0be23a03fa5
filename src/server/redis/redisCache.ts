import { toTags } from '../../shared/engine/invalidate.js';
import { isLocalKey } from '../../shared/engine/key.js';
import { MAX_PAGE_BYTES, type Lookup, type SharedCache, type Terms } from '../cache/sharedCache.js';
import { aDuration, validate } from '../validate.js';
import { connectionTo, type RedisClient } from './connection.js';
import { GET, INVALIDATE, SET } from './scripts.js';

/** After a failure, pages go without Redis for this long instead of each waiting for it. */
const REST_MS = 1000;
const WRITE_TIMEOUT_MS = 2000;

/** Lua's JSON refuses half a surrogate pair, which Redis would be sent as U+FFFD anyway. */
const listOf = (tags: readonly string[]): string =>
  JSON.stringify(tags.map((tag) => Buffer.from(tag).toString()));

/** A script may touch only the keys of one slot, which a hash tag in the prefix ensures. */
const inOneSlot = (prefix: string): string =>
  /^[^{]*\{[^}]+\}/.test(prefix) ? prefix : `{${prefix || 'headwater'}}`;

/**
 * A shared cache for a fleet, in one Redis server or a Cluster. When Redis is slow or down, pages call
 * the API themselves and `onError` hears of it. `invalidate` rejects if Redis does not confirm it.
 *
 * @example ssr({ cache: redisCache(await createClient().on('error', log).connect()), … })
 */
export function redisCache(
  client: RedisClient,
  options: {
    /** Goes before every key. Default `'headwater:'`. */
    prefix?: string;
    /** How long a page waits for a read. Default 100. */
    timeoutMs?: number;
  } = {},
): SharedCache {
  const connection = connectionTo(client);
  validate('redisCache(): ', options, {
    prefix: ['a string', (value) => typeof value === 'string'],
    timeoutMs: aDuration(1),
  });
  const { prefix = 'headwater:', timeoutMs = 100 } = options;
  const generationKey = `${connection.isCluster ? inOneSlot(prefix) : prefix}generation`;
  let restsUntil = 0;

  function run(script: string, args: unknown[], limitMs: number): Promise<unknown> {
    let timer: NodeJS.Timeout | undefined;
    return new Promise((resolve, reject) => {
      if (!connection.isReady()) throw new Error('redisCache: the client is not connected.');
      const giveUp = (): void => reject(new Error(`redisCache: Redis took over ${limitMs} ms.`));
      // In a busy process the answer may be waiting unread, so give the event loop one more turn.
      timer = setTimeout(() => setImmediate(giveUp), limitMs);
      connection.evaluate(script, generationKey, args.map(String)).then(resolve, reject);
    }).finally(() => clearTimeout(timer));
  }

  /** A result has a second key, under which the first release kept it. */
  async function get(
    [key, ...plain]: string[],
    tags: readonly string[],
  ): Promise<Lookup | undefined> {
    if (performance.now() < restsUntil) return undefined;
    try {
      const reply = await run(GET, [key, listOf(tags), ...plain], timeoutMs);
      const [generation, invalidatedAt, text, remainingMs] = reply as [
        number,
        number,
        string,
        number,
      ];
      const entry = text ? { text, remainingMs: Number(remainingMs) } : undefined;
      return { generation: Number(generation), invalidatedAt: Number(invalidatedAt), entry };
    } catch (error) {
      // Reads that were under way together fail together. The first one speaks for them all.
      if (performance.now() < restsUntil) return undefined;
      restsUntil = performance.now() + REST_MS;
      throw error;
    }
  }

  async function set([key, ...plain]: string[], text: string, terms: Terms): Promise<boolean> {
    const args = [
      key,
      listOf(terms.tags),
      text,
      Math.ceil(terms.keepMs),
      terms.generation,
      ...plain,
    ];
    return Number(await run(SET, args, WRITE_TIMEOUT_MS)) === 1;
  }

  const keysOfResult = (id: string): string[] => [`entry:2:${id}`, `entry:${id}`];

  return {
    get: async (id, tags) => (isLocalKey(id) ? undefined : get(keysOfResult(id), tags)),
    set: (id, text, terms) => set(keysOfResult(id), text, terms),
    pages: {
      maxBytes: MAX_PAGE_BYTES,
      async get(key, tags) {
        const lookup = await get([`page:${key}`], tags);
        const entry = lookup?.entry && { ...lookup.entry, text: Buffer.from(lookup.entry.text) };
        return lookup && { ...lookup, entry };
      },
      set: (key, page, terms) => set([`page:${key}`], page.toString(), terms),
    },
    async invalidate(tags) {
      await run(INVALIDATE, [listOf(toTags('cache.invalidate()', tags))], WRITE_TIMEOUT_MS);
    },
  };
}
