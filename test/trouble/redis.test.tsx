// Redis when it is full, fails over, or is reached through a client with options of its own.
import { readFileSync } from 'node:fs';
import { describe, expect } from '@jest/globals';
import { redisCache } from 'headwater/redis';
import { Cluster, Redis } from 'ioredis';
import { createClient, createCluster, RESP_TYPES } from 'redis';
import { storing } from '../server/pages/support.js';
import { sleep } from '../support/async.js';
import { procedure, Show } from '../support/page.js';
import {
  connected,
  redisTest as test,
  startCluster,
  startRedis,
  startReplicable,
} from '../support/redis.js';

const PATIENT = { timeoutMs: 5000 };

async function put(cache, key, text, tags = [key]) {
  const { generation } = await cache.get(key, []);
  return cache.set(key, text, { keepMs: 60_000, tags, generation });
}
const read = async (cache, key) => (await cache.get(key, [])).entry?.text;
const range = (length) => Array.from({ length }, (_, at) => `${at}`);

const POLICIES = [
  'noeviction',
  'volatile-ttl',
  ...['allkeys', 'volatile'].flatMap((keys) =>
    ['lru', 'lfu', 'random'].map((how) => `${keys}-${how}`),
  ),
];

test.each(POLICIES)(
  'under %s it keeps to maxmemory, and no invalidated entry is read',
  async (policy) => {
    const { client } = await startRedis();
    await client.configSet({ maxmemory: '3mb', 'maxmemory-policy': policy });
    const [text, keys, refusals] = ['x'.repeat(50_000), range(150), []];
    for (const key of keys)
      await put(redisCache(client, PATIENT), key, text, [key, `half${key % 2}`]).catch(
        ({ message }) => refusals.push(message),
      );
    expect(Number(/used_memory:(\d+)/.exec(await client.info('memory'))[1])).toBeLessThan(4e6);
    expect(/OOM/.test(refusals[0])).toBe(policy === 'noeviction');

    // As when the app's own data has taken it over the line.
    if (policy === 'noeviction') await client.configSet('maxmemory', '1mb');
    const cache = redisCache(client, PATIENT);
    await cache.invalidate('half0');
    const kept = [];
    for (const key of keys) if (await read(cache, key)) kept.push(key % 2);
    expect(kept).not.toContain(0);
    // Any other policy may evict the list of `half1`, and with it all that half.
    if (policy === 'noeviction') expect(kept).toContain(1);
  },
);

test('a full Redis is reported once for many pages, which are all served', async () => {
  const { client } = await startRedis();
  await client.configSet('maxmemory', '1');
  const { visit, errors } = await storing('page', { cache: redisCache(client, PATIENT) });
  const pages = await Promise.all(range(10).map((at) => visit(`/${at}`)));
  expect(new Set(pages.map(({ said }) => said))).toEqual(
    new Set(['page: fwd=uri-miss; detail=unavailable']),
  );
  expect(errors.map(({ message }) => /OOM/.test(message))).toEqual([true]);
});

test('an invalidation that a failover loses does not bring its entry back, when the first server takes over again', async () => {
  const [a, b] = [await startReplicable(), await startReplicable()];
  await b.follow(a);
  const cache = redisCache(a.client, PATIENT);
  await put(cache, 'key', 'old');
  const { generation } = await cache.get('other', []);
  await a.client.sendCommand(['WAIT', '1', '5000']);
  await b.promote();
  await cache.invalidate(['key', 'other']);
  await a.follow(b);
  await a.promote();
  expect(await a.client.exists('headwater:entry:2:key')).toBe(1);
  expect(await read(cache, 'key')).toBeUndefined();
  expect(await cache.set('other', 'old', { keepMs: 60_000, tags: ['other'], generation })).toBe(
    false,
  );
  await put(cache, 'key', 'new');
  expect(await read(cache, 'key')).toBe('new');
});

test('an entry that names no term is read', async () => {
  const { client } = await startRedis();
  const cache = redisCache(client, PATIENT);
  await put(cache, 'key', 'text');
  expect([await client.hDel('headwater:entry:2:key', 'term'), await read(cache, 'key')]).toEqual([
    1,
    'text',
  ]);
});

describe('a client', () => {
  const nodeRedis = (path, options) => createClient({ socket: { path }, ...options });

  test.each([
    ['node-redis', (path, keyPrefix) => nodeRedis(path, { keyPrefix })],
    ['ioredis', (path, keyPrefix) => new Redis({ path, keyPrefix })],
  ])('of %s keeps to its keyPrefix', async (_name, create) => {
    const { socket, client } = await startRedis();
    const [one, two] = [
      redisCache(await connected(create(socket, 'one:')), PATIENT),
      redisCache(await connected(create(socket, 'two:')), PATIENT),
    ];
    await put(one, 'key', 'text');
    await two.invalidate('key');
    expect([
      await read(one, 'key'),
      await read(two, 'key'),
      await client.keys('headwater*'),
    ]).toEqual(['text', undefined, []]);
  });

  test.each([
    [
      'buffers',
      (path) =>
        nodeRedis(path, { commandOptions: { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } } }),
    ],
    ['numbers as strings', (path) => new Redis({ path, stringNumbers: true })],
  ])('that gives %s works', async (_name, create) => {
    const cache = redisCache(await connected(create((await startRedis()).socket)), PATIENT);
    expect([
      await read(cache, 'key'),
      await put(cache, 'key', 'é'),
      await read(cache, 'key'),
    ]).toEqual([undefined, true, 'é']);
  });

  test('in legacy mode is refused by name', async () => {
    for (const client of [createClient().legacy(), createClient({ legacyMode: true })])
      expect(() => redisCache(client)).toThrow('legacyMode');
  });

  test('needs only the permissions that the manual lists', async () => {
    const { socket, client } = await startRedis();
    const [, rules] = /A user needs `(.*?)`/.exec(readFileSync('docs/caches.md', 'utf8'));
    await client.sendCommand([
      'ACL',
      'SETUSER',
      'app',
      'on',
      '>secret',
      '~headwater:*',
      ...rules.split(' '),
    ]);
    const cache = redisCache(
      await connected(nodeRedis(socket, { username: 'app', password: 'secret' })),
      PATIENT,
    );
    await client.sendCommand(['ACL', 'LOG', 'RESET']);
    await put(cache, 'key', 'text');
    const before = await read(cache, 'key');
    await cache.invalidate('key');
    expect([before, await read(cache, 'key'), await client.aclLog()]).toEqual([
      'text',
      undefined,
      [],
    ]);
  });
});

test('over 2,000 tags are not stored', async () => {
  const cache = redisCache((await startRedis()).client, PATIENT);
  const { visit } = await storing(<Show of={procedure(() => 'page', { tags: range(2001) })} />, {
    cache,
  });
  expect((await visit('/')).said).toBe('page: fwd=uri-miss; detail=large');
  await expect(put(cache, 'key', 'text', range(2001))).rejects.toThrow('over 2000 tags');
  expect(await put(cache, 'key', 'text', range(2000))).toBe(true);
});

describe('shards', () => {
  test('spread one cache over every node, and both clients agree on them', async () => {
    const { ports, nodes } = await startCluster();
    const options = { ...PATIENT, shards: 3 };
    const one = redisCache(
      await connected(createCluster({ rootNodes: [{ url: `redis://127.0.0.1:${ports[0]}` }] })),
      options,
    );
    const two = redisCache(
      await connected(new Cluster([{ host: '127.0.0.1', port: ports[0] }])),
      options,
    );
    const keys = range(60);
    for (const key of keys) await put(one, key, key, [`half${key % 2}`]);
    for (const node of nodes) expect((await node.keys('*entry:2:*')).length).toBeGreaterThan(10);
    await two.invalidate('half0');
    expect(await Promise.all(keys.map((key) => read(two, key)))).toEqual(
      keys.map((key) => (key % 2 ? key : undefined)),
    );
  });

  test('keep no page that was made from a result which a slower shard had yet to drop', async () => {
    const { client } = await startRedis();
    const prefixes = [];
    const options = { ...PATIENT, shards: 2 };
    /** Only the shard that holds the result is slow. */
    const slow = {
      async sendCommand(command) {
        if (command[3] === prefixes[0]) await sleep(100);
        else prefixes.push(command[3]);
        return client.sendCommand(command);
      },
    };
    const [cache, editor] = [redisCache(client, options), redisCache(slow, options)];
    await put(editor, 'result', 'old', ['tag']);
    const invalidating = editor.invalidate('tag');
    await sleep(10);
    const pages = range(8);
    for (const key of pages) {
      const { generation } = await cache.pages.get(key, []);
      const text = await read(cache, 'result');
      if (text)
        await cache.pages.set(key, Buffer.from(text), {
          keepMs: 60_000,
          tags: ['tag'],
          generation,
        });
    }
    await invalidating;
    for (const key of pages) expect((await cache.pages.get(key, [])).entry).toBeUndefined();
  });

  test('are refused with a bad count, or a prefix that fixes the slot', async () => {
    expect(() => redisCache(createClient(), { shards: 0 })).toThrow(
      'shards must be a whole number',
    );
    expect(() => redisCache(createClient(), { shards: 2, prefix: '{a}:' })).toThrow(
      'free of a {hash tag}',
    );
  });
});
