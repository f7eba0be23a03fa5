import { describe, expect, test } from '@jest/globals';
import { json, useQuery } from 'headwater';
import { redisCache } from 'headwater/redis';
import { memoryCache } from 'headwater/server';
import { deferred, sleep, until } from '../support/async.js';
import { appOf, procedure, Show, site } from '../support/page.js';
import { redisTest, startRedis } from '../support/redis.js';

const HOUR_MS = 3_600_000;

describe.each([
  ['memoryCache', test, async () => memoryCache()],
  [
    'redisCache',
    redisTest,
    async () => redisCache((await startRedis()).client, { timeoutMs: 5000 }),
  ],
])('%s', (_name, test, createCache) => {
  /** A page with one shared call, which gives its own number unless `api.answer` is replaced. */
  async function shared(
    share = { ttlMs: HOUR_MS },
    View = Show,
    { tags = ['things'], ...options } = {},
  ) {
    const cache = await createCache();
    const api = { answer: async () => get.calls.length };
    const get = procedure((context) => api.answer(context), {
      public: true,
      share,
      tags,
    });
    const server = await site(<View of={get} />, { cache, plans: false, ...options });
    const text = async (init) => appOf((await server.get('/', init)).html).replace(/<\/?p>/g, '');
    return { cache, api, calls: get.calls, server, text };
  }

  test('any number of waiting pages make one call, which outlives the visitor who started it', async () => {
    const { api, calls, server, text } = await shared();
    const gate = deferred();
    api.answer = ({ signal }) => gate.promise.then(() => `aborted: ${signal.aborted}`);
    const controller = new AbortController();
    const leaving = text({ signal: controller.signal }).catch(() => 'left');
    await until(() => calls.length === 1);
    const pages = Array.from({ length: 20 }, () => text());
    await until(() => server.passes >= 21);
    controller.abort();
    await leaving;
    await sleep(20);
    gate.resolve();
    expect(new Set([...(await Promise.all(pages)), await text()])).toEqual(
      new Set(['aborted: false']),
    );
    expect([calls.length, server.errors]).toEqual([1, []]);
  });

  test('stale data is served while it is refreshed, and while the API is down', async () => {
    const { api, calls, server, text } = await shared({ ttlMs: 1, staleMs: HOUR_MS });
    await text();
    await sleep(10);
    const refresh = deferred();
    api.answer = () => refresh.promise;
    expect([await text(), await text(), calls.length]).toEqual(['1', '1', 2]);
    refresh.reject(new Error('down'));
    await until(() => server.errors.length > 0);
    api.answer = async () => 'new';
    expect(await text()).toBe('1');
    await until(async () => (await text()) === 'new');
    expect(server.errors).toMatchObject([{ message: 'down' }]);
  });

  test('an expired result is not served, and a failure is not kept', async () => {
    const { api, text } = await shared({ ttlMs: 1 });
    await text();
    await sleep(20);
    api.answer = () => Promise.reject(new Error('down'));
    expect(await text()).toBe('Error: Something went wrong');
    api.answer = async () => 'up';
    expect(await text()).toBe('up');
  });

  test('invalidation by tag drops a result', async () => {
    const { cache, text } = await shared();
    await text();
    await cache.invalidate(['others']);
    expect(await text()).toBe('1');
    await cache.invalidate('things');
    expect([await text(), await text()]).toEqual(['2', '2']);
  });

  test('a call overtaken by an invalidation is neither joined nor stored', async () => {
    const { api, cache, calls, text } = await shared();
    const old = deferred();
    api.answer = () => old.promise;
    const first = text();
    await until(() => calls.length === 1);
    await cache.invalidate('things');
    api.answer = async () => 'new';
    expect(await text()).toBe('new');
    old.resolve('old');
    expect([await first, await text()]).toEqual(['old', 'new']);
  });

  test.each([
    ['another tag', 'others', 'first'],
    ['a tag of its result', 'things', 2],
  ])(
    'a page that comes after an invalidation of %s joins a call only if it still holds',
    async (_name, tag, expected) => {
      const tags = (_args, data) => (data ? ['things'] : []);
      const { api, cache, calls, server, text } = await shared(undefined, undefined, { tags });
      const gate = deferred();
      api.answer = () => (calls.length === 1 ? gate.promise : calls.length);
      const first = text();
      await until(() => calls.length === 1);
      await cache.invalidate(tag);
      const second = text();
      await until(() => server.passes === 2);
      await sleep(50);
      gate.resolve('first');
      expect([await first, await second]).toEqual(['first', String(expected)]);
    },
  );

  test('an endless lifetime is fresh', async () => {
    const { text, calls } = await shared({ ttlMs: Infinity, staleMs: Infinity });
    expect([await text(), await text(), calls.length]).toEqual(['1', '1', 1]);
  });

  test('each page has its own copy, rich values included', async () => {
    function Vandal({ of }) {
      const { data } = useQuery(of, undefined, { ssr: true });
      return data && `${data.list.push('x')} ${data.at.getTime()}`;
    }
    const { api, text } = await shared(undefined, Vandal);
    api.answer = async () => ({ list: [], at: new Date(5) });
    expect(await Promise.all([text(), text()])).toEqual(['1 5', '1 5']);
    expect(await text()).toBe('1 5');
  });

  test('the call carries nothing of the visitor, and the page stays public', async () => {
    const before = (app) =>
      app.get('/api', (req, res) =>
        res.cookie('tracker', '1').json(req.headers.cookie ?? 'nobody'),
      );
    const { api, server } = await shared(undefined, undefined, { before });
    api.answer = ({ fetchClient }) => fetchClient('/api', { credentials: 'include' }).then(json);
    const { html, headers } = await server.get('/', { headers: { cookie: 'session=1' } });
    expect([appOf(html), headers.get('cache-control'), headers.get('set-cookie')]).toEqual([
      '<p>nobody</p>',
      'no-cache',
      null,
    ]);
  });

  test('a call that never settles is given up, so that the next page can try', async () => {
    const { api, text } = await shared(undefined, undefined, { timeoutMs: 300 });
    api.answer = () => new Promise(() => {});
    expect(await text()).toBe('loading');
    api.answer = async () => 'fine';
    await until(async () => (await text()) === 'fine');
  });
});

test('the default cache needs no set-up, and a hit needs one pass', async () => {
  const get = procedure(async ({ args }) => args, { public: true, share: { ttlMs: HOUR_MS } });
  const server = await site(
    <Show of={get} args={1}>
      <Show of={get} args={2} />
    </Show>,
  );
  const [first, second] = [await server.get('/a'), await server.get('/b')];
  expect([second.html, server.passes, get.calls]).toEqual([first.html, 3 + 1, [1, 2]]);
});

test('memoryCache drops the least recently used result when it is full', async () => {
  const get = procedure(async () => 'x'.repeat(1000), { public: true, share: { ttlMs: HOUR_MS } });
  const server = await site(({ url }) => <Show of={get} args={url} />, {
    cache: memoryCache({ maxBytes: 5000 }),
  });
  for (const name of 'abacab') await server.get(`/${name}`);
  expect(get.calls).toEqual(['/a', '/b', '/c', '/b']);
});
