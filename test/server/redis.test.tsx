// Redis as fleets run it: either client, one server or a Cluster, full, and restarted.
import { describe, expect } from '@jest/globals';
import { redisCache } from 'headwater/redis';
import { Cluster, Redis } from 'ioredis';
import { createClient, createCluster, createSentinel } from 'redis';
import { deferred, until } from '../support/async.js';
import { appOf, procedure, render, Show, site } from '../support/page.js';
import { connected, redisTest as test, startCluster, startRedis } from '../support/redis.js';

const PATIENT = { timeoutMs: 5000 };
const terms = (generation, ...tags) => ({ keepMs: 60_000, tags, generation });
const counter = (options) => {
  const get = procedure(() => get.calls.length, {
    public: true,
    share: { ttlMs: 60_000 },
    tags: ['count'],
    ...options,
  });
  return get;
};

/** Two servers store a result and a page, and each sees the other's invalidation. */
async function expectSharing(clients) {
  const get = counter();
  const [one, two] = await Promise.all(
    clients.map(async (client) => {
      const cache = redisCache(client, PATIENT);
      const options = {
        cache,
        pageCache: { ttlMs: 60_000 },
        before: (app) => app.set('trust proxy', true),
      };
      return Object.assign(await site(<Show of={get} />, options), { cache });
    }),
  );
  async function visit(server, path) {
    const { html, headers } = await server.get(path, {
      headers: { 'x-forwarded-host': 'shop.test' },
    });
    return `${appOf(html)} ${headers.get('cache-status').includes('hit') ? 'hit' : 'miss'}`;
  }
  expect([await visit(one), await visit(two), await visit(two, '/other')]).toEqual([
    '<p>1</p> miss',
    '<p>1</p> hit',
    '<p>1</p> miss',
  ]);
  await two.cache.invalidate('count');
  expect([await visit(one), await visit(two), one.errors, two.errors]).toEqual([
    '<p>2</p> miss',
    '<p>2</p> hit',
    [],
    [],
  ]);
}

test('node-redis and ioredis share one server', async () => {
  const { socket, client } = await startRedis();
  await expectSharing([client, await connected(new Redis({ path: socket }))]);
});

test('ioredis may have a keyPrefix, and give numbers as strings', async () => {
  const { socket, client } = await startRedis();
  const connect = () =>
    connected(new Redis({ path: socket, keyPrefix: 'app:', stringNumbers: true }));
  await expectSharing([await connect(), await connect()]);
  expect((await client.keys('*')).filter((key) => !key.startsWith('app:headwater:'))).toEqual([]);
});

test('node-redis and ioredis share a Cluster of three, where each prefix finds its node', async () => {
  const { ports, nodes } = await startCluster();
  const clients = [
    await connected(createCluster({ rootNodes: [{ url: `redis://127.0.0.1:${ports[0]}` }] })),
    await connected(new Cluster([{ host: '127.0.0.1', port: ports[1] }])),
  ];
  await expectSharing(clients);
  await Promise.all(nodes.map((node) => node.flushAll()));
  for (const prefix of ['a:', 'b:', 'c:', 'app:{d}:', 'e:', 'f:', 'g:', '']) {
    const [writer, reader] = clients.map((client) => redisCache(client, { ...PATIENT, prefix }));
    await writer.set(
      'key',
      prefix + 'text',
      terms((await writer.get('key', [])).generation, 'tag'),
    );
    expect((await reader.get('key', [])).entry.text).toBe(prefix + 'text');
  }
  expect(await Promise.all(nodes.map((node) => node.dbSize()))).not.toContain(0);
});

test('what is no client is refused', () => {
  const sentinel = createSentinel({ name: 'main', sentinelRootNodes: [] });
  for (const client of [{}, Promise.resolve(createClient()), sentinel]) {
    expect(() => redisCache(client)).toThrow('a client or a cluster from the redis or ioredis');
  }
});

describe.each(['tag:count', 'invalidations', 'generation', 'invalidated:count', '*'])(
  'if Redis loses %s',
  (lost) => {
    const lose = async (client) => {
      for (const key of await client.keys(`headwater:${lost}`)) await client.del(key);
    };

    test('before an invalidation, the entry still ends', async () => {
      const { client } = await startRedis();
      const [cache, get] = [redisCache(client, PATIENT), counter()];
      await render(<Show of={get} />, { cache });
      await until(async () => (await client.keys('headwater:entry:*')).length);
      await lose(client);
      await cache.invalidate('count');
      expect((await render(<Show of={get} />, { cache })).app).toBe('<p>2</p>');
    });

    test('after one, a call that it overtook is still kept out', async () => {
      const { client } = await startRedis();
      const cache = redisCache(client, PATIENT);
      await cache.invalidate(['other', 'another']);
      const { generation } = await cache.get('key', []);
      await cache.invalidate('count');
      await lose(client);
      expect(await cache.set('key', 'old', terms(generation, 'count'))).toBe(false);
      expect(
        await cache.set('key', 'new', terms((await cache.get('key', [])).generation, 'count')),
      ).toBe(true);
    });
  },
);

test('a restart from a snapshot that is older than an invalidation brings nothing back', async () => {
  const crashed = await startRedis();
  const before = redisCache(crashed.client, PATIENT);
  const { generation } = await before.get('key', []);
  await before.set('key', 'old', terms(generation, 'count'));
  await crashed.client.sendCommand(['SAVE']);
  await before.invalidate('count');
  const { client } = await startRedis(crashed.snapshot);
  const after = redisCache(client, PATIENT);
  expect(await client.exists('headwater:entry:2:key')).toBe(1);
  expect((await after.get('key', [])).entry).toBeUndefined();
  expect(await after.set('key', 'old', terms(generation, 'count'))).toBe(false);
});

test('a user who may not ask for INFO can still use it', async () => {
  const { client } = await startRedis();
  await client.sendCommand(['ACL', 'SETUSER', 'default', '-@dangerous']);
  await expectSharing([client, client]);
});

test('a full Redis that evicts a tag’s index does not keep its popular entry', async () => {
  const { client } = await startRedis();
  const cache = redisCache(client, PATIENT);
  await cache.set('key', 'old', terms((await cache.get('key', [])).generation, 'count'));
  const used = Number(/used_memory:(\d+)/.exec(await client.info('memory'))[1]);
  await client.configSet({ maxmemory: String(used + 500_000), 'maxmemory-policy': 'volatile-ttl' });
  await client.expire('headwater:tag:count', 30);
  for (let at = 0; await client.exists('headwater:tag:count'); at += 1) {
    await client.set(`filler:${at}`, 'x'.repeat(20_000), { PX: 45_000 });
  }
  expect(await client.exists('headwater:entry:2:key')).toBe(1);
  await cache.invalidate('count');
  expect((await cache.get('key', [])).entry).toBeUndefined();
});

test('the first release’s entries end with their tags, and its invalidations count', async () => {
  const { client } = await startRedis();
  const cache = redisCache(client, PATIENT);
  await client.set('headwater:entry:old', 'text', { PX: 60_000 });
  await client.zAdd('headwater:tag:count', { score: Date.now(), value: 'headwater:entry:old' });
  const { entry, generation } = await cache.get('old', ['count']);
  expect(entry.text).toBe('text');
  // As that release invalidates.
  await client.incr('headwater:generation');
  expect(await cache.set('new', 'text', terms(generation, 'any'))).toBe(false);
  await cache.invalidate('count');
  expect((await cache.get('old', [])).entry).toBeUndefined();
});

test('tags that the log has forgotten count as invalidated', async () => {
  const { client } = await startRedis();
  const cache = redisCache(client, PATIENT);
  const { generation } = await cache.get('key', []);
  await cache.invalidate(Array.from({ length: 10_500 }, (_, at) => `tag ${at}`));
  expect(await client.zCard('headwater:invalidations')).toBeLessThanOrEqual(10_000);
  expect(await cache.set('key', 'old', terms(generation, 'tag 0'))).toBe(false);
});

test('a crawl pushes out only its own pages, and their places in the indexes', async () => {
  const { client } = await startRedis();
  const cache = redisCache(client, PATIENT);
  const { generation } = await cache.get('result', []);
  await cache.set('result', 'text', terms(generation, 'all'));
  const store = (key) => cache.pages.set(key, Buffer.from('page'), terms(generation, 'all'));
  await store('popular');
  await cache.pages.get('popular', []);
  await Promise.all(Array.from({ length: 700 }, (_, at) => store(`crawled ${at}`)));
  expect([
    (await client.keys('headwater:page:*')).length,
    await client.zCard('headwater:tag:all'),
  ]).toEqual([501, 502]);
  expect(String((await cache.pages.get('popular', [])).entry.text)).toBe('page');
});

test('while Redis cannot be asked, a page does not join a call from before it came', async () => {
  const { client } = await startRedis();
  const [cache, held] = [redisCache(client, PATIENT), deferred()];
  const get = procedure(() => (get.calls.length === 1 ? held.promise : 'new'), {
    public: true,
    share: { ttlMs: 1000 },
  });
  client.destroy();
  const first = render(<Show of={get} />, { cache });
  await until(() => get.calls.length === 1);
  expect((await render(<Show of={get} />, { cache })).app).toBe('<p>new</p>');
  held.resolve('old');
  expect((await first).app).toBe('<p>old</p>');
});

test('while Redis cannot be asked, visitors get ordinary pages', async () => {
  const { client } = await startRedis();
  const { get } = await site('page', { cache: redisCache(client), pageCache: { ttlMs: 1000 } });
  client.destroy();
  const { status, headers } = await get();
  expect([status, headers.get('cache-status')]).toEqual([
    200,
    'Headwater; fwd=bypass; detail=unavailable',
  ]);
});
