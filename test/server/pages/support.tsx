import { describe, test } from '@jest/globals';
import { redisCache } from 'headwater/redis';
import { memoryCache } from 'headwater/server';
import { appOf, site } from '../../support/page.js';
import { redisTest, startRedis } from '../../support/redis.js';

/** A site that stores pages. `visit` gives a page's text, and what `Cache-Status` says of it. */
export async function storing(element, { pageCache, cache = memoryCache(), ...options } = {}) {
  let renders = 0;
  const server = await site(element, {
    cache,
    pageCache: { ttlMs: 60_000, ...pageCache },
    ...options,
    prepare: (context) => ((renders += 1), options.prepare?.(context)),
  });
  async function visit(path, headers, init) {
    const response = await server.get(path, { headers, ...init });
    const outcome = response.headers.get('cache-status')?.replace(/^Headwater; |; ttl=.*/g, '');
    const text = response.html.includes('id="root"')
      ? appOf(response.html).replace(/<.*?>/g, '')
      : '';
    return { ...response, outcome, text, said: `${text}: ${outcome}` };
  }
  return Object.assign(server, { cache, visit, renders: () => renders });
}

export const MISS = 'fwd=uri-miss; stored';

export const forEachCache = (suite) =>
  describe.each([
    ['in memory', test, async () => memoryCache()],
    [
      'in Redis',
      redisTest,
      async () => redisCache((await startRedis()).client, { timeoutMs: 5000 }),
    ],
  ])('%s', (_name, ownTest, createCache) => suite(ownTest, createCache));
