import { toTags } from '../../shared/engine/invalidate.js';
import { isLocalKey } from '../../shared/engine/key.js';
import { expectThat } from '../../shared/values.js';
import type { SharedCache } from '../cache/sharedCache.js';
import { aDuration, validate } from '../validate.js';
import { GET, INVALIDATE, SET } from './scripts.js';

/** What is used of a client from the `redis` package. */
interface RedisClient {
  readonly isReady?: boolean;
  sendCommand(command: string[]): Promise<unknown>;
}

/** After a failure, pages go without Redis for this long instead of each waiting for it. */
const REST_MS = 1000;
const WRITE_TIMEOUT_MS = 2000;
/** Longer than any call that an invalidation could have overtaken. */
const MARK_MS = 600_000;

/**
 * A shared cache for a fleet, in one Redis server. When Redis is slow or down, pages call the API
 * themselves and `onError` hears of it. `invalidate` rejects if Redis does not confirm it.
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
  const isClient = typeof client?.sendCommand === 'function';
  expectThat(isClient, 'redisCache(): client', 'a client from the redis package', client);
  validate('redisCache(): ', options, {
    prefix: ['a string', (value) => typeof value === 'string'],
    timeoutMs: aDuration(1),
  });
  const { prefix = 'headwater:', timeoutMs = 100 } = options;
  const generationKey = `${prefix}generation`;
  const entryKey = (key: string): string => `${prefix}entry:${key}`;
  const tagKeys = (tags: readonly string[]): string[] =>
    tags.flatMap((tag) => [`${prefix}tag:${tag}`, `${prefix}invalidated:${tag}`]);
  let restsUntil = 0;

  function run(script: string, keys: string[], args: unknown[], limitMs: number): Promise<unknown> {
    let timer: NodeJS.Timeout | undefined;
    return new Promise((resolve, reject) => {
      // Otherwise the client would queue the command until it has reconnected.
      if (client.isReady === false) throw new Error('redisCache: the client is not connected.');
      const giveUp = (): void => reject(new Error(`redisCache: Redis took over ${limitMs} ms.`));
      // In a busy process the answer may be waiting unread, so give the event loop one more turn.
      timer = setTimeout(() => setImmediate(giveUp), limitMs);
      const command = ['EVAL', script, keys.length, ...keys, ...args].map(String);
      client.sendCommand(command).then(resolve, reject);
    }).finally(() => clearTimeout(timer));
  }

  return {
    async get(key, tags) {
      if (isLocalKey(key) || performance.now() < restsUntil) return undefined;
      try {
        const reply = await run(
          GET,
          [generationKey, entryKey(key), ...tagKeys(tags)],
          [],
          timeoutMs,
        );
        const [generation, invalidatedAt, text, remainingMs] = reply as [
          number,
          number,
          string,
          number,
        ];
        return { generation, invalidatedAt, entry: text ? { text, remainingMs } : undefined };
      } catch (error) {
        // Reads that were under way together fail together. The first one speaks for them all.
        if (performance.now() < restsUntil) return undefined;
        restsUntil = performance.now() + REST_MS;
        throw error;
      }
    },
    async set(key, text, { keepMs, tags, generation }) {
      const args = [text, Math.ceil(keepMs), generation];
      return (await run(SET, [entryKey(key), ...tagKeys(tags)], args, WRITE_TIMEOUT_MS)) === 1;
    },
    async invalidate(tags) {
      const keys = [generationKey, ...tagKeys(toTags('cache.invalidate()', tags))];
      await run(INVALIDATE, keys, [MARK_MS], WRITE_TIMEOUT_MS);
    },
  };
}
