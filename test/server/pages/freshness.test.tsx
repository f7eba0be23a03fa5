// When a stored page is rendered, served and ended.
import { expect, test as plainTest } from '@jest/globals';
import { notFound, queryProcedureResult, setProcedures, Status, useAsync } from 'headwater';
import { memoryCache } from 'headwater/server';
import { deferred, sleep, unique, until } from '../../support/async.js';
import { procedure, Show } from '../../support/page.js';
import { forEachCache, MISS, storing } from './support.js';

/** Gives `api.value` as it was when called. While `api.held` is set, it answers only when that resolves. */
function source(options) {
  const api = { value: 'one' };
  api.get = procedure(
    async () => {
      const { value } = api;
      await api.held?.promise;
      if (value instanceof Error) throw value;
      return value;
    },
    { tags: ['value'], ...options },
  );
  return api;
}

forEachCache((test, createCache) => {
  const open = async (api, options, ssr) =>
    storing(<Show of={api.get} ssr={ssr} />, { cache: await createCache(), ...options });

  test('a crowd causes one render, and a hit none', async () => {
    const api = source();
    let arrived = 0;
    const before = (app) => app.use((_req, _res, next) => ((arrived += 1), next()));
    const server = await open(api, { before });
    api.held = deferred();
    const crowd = Array.from({ length: 20 }, () => server.visit());
    await until(() => arrived === 20);
    api.held.resolve();
    const pages = await Promise.all(crowd);
    expect(new Set(pages.map(({ html }) => html)).size).toBe(1);
    const { passes } = server;
    const hit = await server.visit();
    expect([hit.said, hit.html, hit.headers.get('age')]).toEqual([
      'one: hit',
      pages[0].html,
      expect.stringMatching(/^\d+$/),
    ]);
    expect([server.renders(), server.passes, api.get.calls.length]).toEqual([1, passes, 1]);
  });

  test('invalidating what a page read ends it, and no other', async () => {
    const get = procedure(({ args }) => args + get.calls.length, {
      tags: (args, data) => [args, `was ${data}`],
    });
    const { visit, cache } = await storing(({ url }) => <Show of={get} args={url} />, {
      cache: await createCache(),
    });
    const said = async () => [(await visit('/a')).said, (await visit('/b')).said];
    await said();
    await cache.invalidate('/a');
    expect(await said()).toEqual([`/a3: ${MISS}`, '/b2: hit']);
    await cache.invalidate('was /b2');
    expect(await said()).toEqual(['/a3: hit', `/b4: ${MISS}`]);
  });

  test('an invalidation that overtakes a render keeps it out, and from later visitors', async () => {
    const api = source();
    const { visit, cache } = await open(api);
    api.held = deferred();
    const first = visit();
    await until(() => api.get.calls.length === 1);
    api.value = 'two';
    await cache.invalidate('value');
    const later = [visit(), visit()];
    setTimeout(api.held.resolve, 30);
    const { said, headers } = await first;
    expect([said, headers.get('cache-control')]).toEqual([
      'one: fwd=uri-miss; detail=overtaken',
      'no-store',
    ]);
    expect((await Promise.all(later)).map(({ text }) => text)).toEqual(['two', 'two']);
    expect([(await visit()).said, api.get.calls.length]).toEqual(['two: hit', 2]);
  });

  test('another tag’s invalidation costs no render', async () => {
    const api = source();
    const { visit, cache, renders } = await open(api);
    api.held = deferred();
    const first = visit();
    await until(() => api.get.calls.length === 1);
    await cache.invalidate('other');
    setTimeout(api.held.resolve, 30);
    expect([(await visit()).text, (await first).outcome, renders()]).toEqual(['one', MISS, 1]);
  });

  test('a stale page is served while one render replaces it, and while the API is down', async () => {
    const api = source();
    const { visit, renders, errors } = await open(api, {
      pageCache: { ttlMs: 1, staleMs: 60_000 },
    });
    await visit();
    await sleep(5);
    Object.assign(api, { value: new Error('down'), held: deferred() });
    const stale = [await visit(), await visit(), await visit()];
    expect([stale.map(({ said }) => said), renders()]).toEqual([Array(3).fill('one: hit'), 2]);
    expect(stale[0].headers.get('cache-status')).toMatch(/ttl=-\d/);
    api.held.resolve();
    await until(() => errors.length > 0);
    expect((await visit()).said).toBe('one: hit');
    api.value = 'two';
    await until(async () => (await visit()).said === 'two: hit');
  });

  test('a stale page goes when its render gives a status that is not stored', async () => {
    let code = 200;
    const pageCache = { ttlMs: 1, staleMs: 60_000 };
    const { visit } = await storing(() => <Status code={code} />, {
      cache: await createCache(),
      pageCache,
    });
    await visit();
    code = 403;
    await until(async () => (await visit()).status === 403);
  });

  test('it is fresh no longer than a shared result in it', async () => {
    const api = source({ public: true, share: { ttlMs: 30_000, staleMs: 600_000 } });
    const { visit } = await open(api);
    // The first page makes the call, and the second finds its result.
    for (const path of ['/first', '/second']) {
      await visit(path);
      expect((await visit(path)).headers.get('cache-status')).toMatch(/hit; ttl=(30|[12]\d)$/);
    }
    expect(api.get.calls).toHaveLength(1);
  });

  test('a noncritical load that is late is waited for behind the first visitor’s back', async () => {
    const api = source();
    const { visit, renders } = await open(api, { noncriticalWaitMs: 5 }, 'noncritical');
    api.held = deferred();
    expect((await visit()).said).toBe('loading: fwd=uri-miss; detail=unfinished');
    await until(() => renders() === 2);
    await sleep(30);
    api.held.resolve();
    await until(async () => (await visit()).said === 'one: hit');
  });

  test('a 404 is stored with the tags of what was missing', async () => {
    const api = Object.assign(source(), { value: notFound() });
    const { visit, cache } = await open(api);
    await visit();
    expect(await visit()).toMatchObject({ status: 404, outcome: 'hit' });
    api.value = 'made';
    await cache.invalidate('value');
    expect(await visit()).toMatchObject({ status: 200, text: 'made' });
  });

  test('new assets get no old HTML', async () => {
    let scripts = ['/one.js'];
    const { visit } = await open(source(), { assets: () => ({ scripts }) });
    await visit();
    scripts = ['/two.js'];
    expect(await visit()).toMatchObject({
      outcome: MISS,
      html: expect.stringContaining('/two.js'),
    });
  });

  test('a page too large to store is served, and rendered once for each visit', async () => {
    const { visit, renders } = await storing('x'.repeat(5 * 2 ** 20), {
      cache: await createCache(),
    });
    const pages = [await visit(), await visit()];
    expect(pages.map(({ text, outcome }) => [text.length, outcome])).toEqual([
      [5 * 2 ** 20, 'fwd=uri-miss; detail=large'],
      [5 * 2 ** 20, 'fwd=bypass; detail=large'],
    ]);
    expect(renders()).toBe(2);
  });
});

plainTest('a procedure in iguazu-rpc’s style gives a page its tags', async () => {
  const procedureName = unique('rpc');
  let calls = 0;
  setProcedures({
    [procedureName]: {
      tags: ['rpc'],
      call: async () => (calls += 1),
      getResultFromCache: ({ cache }) => cache.get('value').toFixed(),
      buildUpdatedCache: ({ cache, result }) => cache.set('value', result),
    },
  });
  const load = ({ store }) => ({
    value: () => store.dispatch(queryProcedureResult({ procedureName })),
  });
  load.ssr = true;
  const View = () => useAsync(load, {}).value;
  const { visit, cache } = await storing(<View />);
  await visit();
  await cache.invalidate('rpc');
  expect((await visit()).said).toBe(`2: ${MISS}`);
});

plainTest('a crawl of endless URLs evicts neither a popular page nor a shared result', async () => {
  const api = source({ public: true, share: { ttlMs: 60_000 } });
  const page = ({ url }) => (url === '/popular' ? <Show of={api.get} /> : 'x'.repeat(5000));
  const { visit } = await storing(page, { cache: memoryCache({ maxBytes: 100_000 }) });
  await visit('/popular');
  await visit('/popular');
  for (let at = 0; at < 60; at += 1) await visit(`/crawled/${at}`);
  const outcomes = [await visit('/popular'), await visit('/crawled/0'), await visit('/crawled/59')];
  expect(outcomes.map(({ outcome }) => outcome)).toEqual(['hit', MISS, 'hit']);
  await visit('/popular', { cookie: 'a=b' });
  expect(api.get.calls).toHaveLength(1);
});

plainTest('the first visitor’s leaving does not stop the render', async () => {
  const api = Object.assign(source(), { held: deferred() });
  const { visit, renders } = await storing(<Show of={api.get} />);
  const leaving = new AbortController();
  const first = visit('/', {}, { signal: leaving.signal }).catch(() => {});
  await until(() => api.get.calls.length === 1);
  leaving.abort();
  await first;
  setTimeout(api.held.resolve, 30);
  expect([(await visit()).text, renders()]).toEqual(['one', 1]);
});

plainTest('a failure and the deadline are served to those who waited, and not stored', async () => {
  const api = Object.assign(source(), { value: new Error('down') });
  const { visit, renders } = await storing(<Show of={api.get} />, { timeoutMs: 200 });
  const failed = await visit();
  api.held = deferred();
  const late = await visit();
  expect(
    [failed, late].map(({ status, headers }) => [status, headers.get('cache-control')]),
  ).toEqual([
    [502, 'no-store'],
    [504, 'no-store'],
  ]);
  Object.assign(api, { value: 'one', held: undefined });
  expect([(await visit()).outcome, renders()]).toEqual([MISS, 3]);
});
