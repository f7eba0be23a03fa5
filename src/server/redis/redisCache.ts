import { toTags } from '../../shared/engine/invalidate.js';
import { isLocalKey } from '../../shared/engine/key.js';
import { expectThat } from '../../shared/values.js';
import { MAX_PAGE_BYTES, type SharedCache } from '../cache/sharedCache.js';
import { aDuration, validate } from '../validate.js';
import { connectionTo, type RedisClient } from './connection.js';
import { Shard, type Keys } from './shard.js';
import { hasHashTag, prefixesOf, shardOf } from './shards.js';

const MOST_SHARDS = 256;
/** Each read checks every tag of its entry, and Redis does nothing else meanwhile. */
const MOST_TAGS = 2000;

const keysOfResult = (id: string): Keys => [`entry:2:${id}`, `entry:${id}`];

/**
 * A shared cache for a fleet, in one Redis server or a Cluster. When Redis is slow or down, pages call the
 * API themselves and `onError` hears of it. `invalidate` rejects if Redis does not confirm it.
 *
 * A result whose arguments are keyed by identity, such as a function or an `Intl.Locale`, is never stored, so
 * pass `String(locale)`. Without the `INFO` command a restart or a failover goes unnoticed, and may bring
 * back what was invalidated.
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
    /** Spreads the entries over so many hash slots, and so over a Cluster's nodes. Default 1. */
    shards?: number;
  } = {},
): SharedCache {
  const connection = connectionTo(client);
  validate('redisCache(): ', options, {
    prefix: ['a string', (value) => typeof value === 'string'],
    timeoutMs: aDuration(1),
    shards: [
      `a whole number from 1 to ${MOST_SHARDS}`,
      (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= MOST_SHARDS,
    ],
  });
  const { prefix = 'headwater:', timeoutMs = 100, shards: count = 1 } = options;
  expectThat(
    count === 1 || !hasHashTag(prefix),
    'redisCache(): with shards, prefix',
    'free of a {hash tag}',
    prefix,
  );
  const shards = prefixesOf(prefix, count, connection.isCluster).map(
    (own) => new Shard(connection, own, timeoutMs),
  );
  const shardFor = (key: string): Shard => shards[shardOf(key, count)]!;

  async function invalidateAll(tags: readonly string[]): Promise<void> {
    const outcomes = await Promise.allSettled(shards.map((shard) => shard.invalidate(tags)));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  return {
    get: async (id, tags) =>
      isLocalKey(id) ? undefined : shardFor(id).get(keysOfResult(id), tags),
    async set(id, text, terms) {
      if (terms.tags.length > MOST_TAGS) {
        throw new RangeError(
          `redisCache: a result with over ${MOST_TAGS} tags is not stored. Give it one tag for the whole list.`,
        );
      }
      return shardFor(id).set(keysOfResult(id), text, terms);
    },
    pages: {
      maxBytes: MAX_PAGE_BYTES,
      maxTags: MOST_TAGS,
      async get(key, tags) {
        const lookup = await shardFor(key).get([`page:${key}`], tags);
        const entry = lookup?.entry && { ...lookup.entry, text: Buffer.from(lookup.entry.text) };
        return lookup && { ...lookup, entry };
      },
      set: (key, page, terms) => shardFor(key).set([`page:${key}`], page.toString(), terms),
    },
    async invalidate(given) {
      const tags = toTags('cache.invalidate()', given);
      await invalidateAll(tags);
      // Invalidate twice. During the first round, a shard that was done may have stored a page with a result
      // from a shard that was not.
      if (count > 1) await invalidateAll(tags);
    },
  };
}
