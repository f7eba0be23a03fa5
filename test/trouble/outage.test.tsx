import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { json, notFound, redirect } from 'headwater';
import { storing } from '../server/pages/support.js';
import { deferred, until } from '../support/async.js';
import { procedure, Show } from '../support/page.js';

const realNow = performance.now.bind(performance);
let skippedMs = 0;
function skip(ms) {
  skippedMs += ms;
  jest.spyOn(performance, 'now').mockImplementation(() => realNow() + skippedMs);
}
afterEach(() => jest.restoreAllMocks());

const TERMS = { ttlMs: 60_000, staleMs: 3_600_000 };
const SHARED = { public: true, share: TERMS };
/** Its error does not carry the response's headers, as RTK Query's does not. */
const call = ({ fetchClient }) =>
  fetchClient('/api').then((response) =>
    response.ok ? json(response) : Promise.reject({ status: response.status }),
  );

describe.each([
  ['a stored page', {}, { pageCache: TERMS }],
  ['a shared result', SHARED, { pageCache: { variant: () => false } }],
  ['a stored page with a shared result', SHARED, { pageCache: TERMS }],
])('%s that is stale', (_name, terms, options) => {
  async function open() {
    skip(0);
    const api = { calls: 0, answer: (res) => res.json('good') };
    const server = await storing(<Show of={procedure(call, terms)} />, {
      ...options,
      before: (app) => app.get('/api', (_req, res) => ((api.calls += 1), api.answer(res))),
    });
    await server.visit('/');
    skip(61_000);
    /** Visits until there have been so many calls since the page was stored, and then `more` times. Gives what was seen, and the calls. */
    async function hit(calls, more = 0) {
      const texts = new Set();
      const visit = async () => texts.add((await server.visit('/')).text);
      await until(async () => (await visit(), api.calls > calls && server.errors.length > 0));
      for (let at = 0; at < more; at += 1) await visit();
      return [[...texts].join(), api.calls - 1];
    }
    const recovers = () =>
      until(async () => (skip(4000), (await server.visit('/')).text === 'new'));
    return { api, server, hit, recovers };
  }

  test('rests for Retry-After, is reported once, and is then stored again', async () => {
    const { api, server, hit, recovers } = await open();
    api.answer = (res) =>
      res.set({ 'Retry-After': '30', 'Cache-Control': 'no-store' }).sendStatus(503);
    expect(await hit(1, 30)).toEqual(['good', 1]);
    if (!options.pageCache.variant) expect(server.renders()).toBeLessThan(6);
    skip(10_000);
    expect(await hit(1, 10)).toEqual(['good', 1]);
    skip(21_000);
    expect([await hit(2, 10), server.errors.map(({ status }) => status)]).toEqual([
      ['good', 2],
      [503],
    ]);
    api.answer = (res) => res.json('new');
    await recovers();
  });

  test('tries again within seconds, however long the outage', async () => {
    const { api, server, hit } = await open();
    api.answer = (res) => res.sendStatus(500);
    for (let calls = 1; calls <= 8; calls += 1) {
      expect((await hit(calls, 3))[0]).toBe('good');
      skip(4100);
    }
    expect(server.errors).toHaveLength(1);
  });

  test('stays when the API refuses a refresh, and onError hears', async () => {
    const { api, server, hit, recovers } = await open();
    api.answer = (res) => res.set('Cache-Control', 'no-store').sendStatus(403);
    expect([(await hit(1, 5))[0], server.errors.length]).toEqual(['good', 1]);
    api.answer = (res) => res.json('new');
    await recovers();
  });
});

test.each([
  ['a call that was always refused', () => 'new', 'new'],
  ['a thing that is gone', () => Promise.reject(notFound('Gone')), 'Gone'],
])('a page is still replaced in spite of %s', async (_name, answer, text) => {
  const get = procedure(() => (get.calls.length === 1 ? 'old' : answer()));
  const getMe = procedure(() => Promise.reject({ status: 401 }));
  const { visit } = await storing([<Show key={1} of={get} />, <Show key={2} of={getMe} />], {
    pageCache: { ttlMs: 1, staleMs: 60_000 },
  });
  await until(async () => (await visit('/')).text.includes(text));
  expect(get.calls.length).toBeGreaterThan(1);
});

test('a list is refreshed when it gains an item whose own load is refused like the others', async () => {
  const getIds = procedure(() => (getIds.calls.length === 1 ? [1] : [1, 2]));
  const getLike = procedure(() => Promise.reject({ status: 401 }));
  const { visit, errors } = await storing(
    <Show of={getIds}>{(ids) => ids.map((id) => <Show key={id} of={getLike} args={id} />)}</Show>,
    { pageCache: { ttlMs: 1, staleMs: 60_000 } },
  );
  await until(async () => (await visit('/')).text.startsWith('[1,2]'));
  expect(errors).toEqual([]);
});

test('a load whose side call is refused counts by its own outcome', async () => {
  const api = { main: (res) => res.json('old'), side: (res) => res.json('') };
  const get = procedure(({ fetchClient }) =>
    fetchClient('/api/side')
      .then(() => fetchClient('/api/main'))
      .then(json),
  );
  const { visit, errors } = await storing(<Show of={get} />, {
    pageCache: { ttlMs: 1, staleMs: 60_000 },
    before: (app) => app.get('/api/:name', (req, res) => api[req.params.name](res)),
  });
  await visit('/');
  Object.assign(api, { main: (res) => res.json('new'), side: (res) => res.sendStatus(401) });
  await until(async () => (await visit('/')).text === 'new');
  api.main = (res) => res.sendStatus(403);
  await until(async () => (await visit('/'), errors.length > 0));
  expect((await visit('/')).text).toBe('new');
});

test('a page that a plan served stays too when the API refuses it', async () => {
  let isRefusing = false;
  const get = procedure(() => (isRefusing ? Promise.reject({ status: 403 }) : 'good'), {
    public: true,
  });
  const { visit, errors } = await storing(<Show of={get} />, {
    pageCache: { ttlMs: 1, staleMs: 60_000 },
  });
  await until(async () => (await visit('/'), get.calls.length > 4));
  isRefusing = true;
  await until(async () => (await visit('/'), errors.length > 0));
  expect((await visit('/')).text).toBe('good');
});

test('with no copy, storing resumes within seconds of a noncritical failure, whatever its Retry-After', async () => {
  const down = { status: 503, retryAfterMs: 3_600_000 };
  const get = procedure(() => (get.calls.length === 1 ? Promise.reject(down) : 'back'));
  const { visit } = await storing(<Show of={get} ssr="noncritical" />, { noncriticalWaitMs: 4000 });
  await visit('/');
  skip(4000);
  expect((await visit('/')).said).toBe('back: fwd=uri-miss; stored');
});

test('while a noncritical load is late, visitors share the first render, until an invalidation', async () => {
  const gate = deferred();
  const [get, getLate] = [
    procedure(() => get.calls.length, { tags: ['a'] }),
    procedure(() => gate.promise),
  ];
  const { visit, renders, cache } = await storing(
    [<Show key={1} of={get} />, <Show key={2} of={getLate} ssr="noncritical" />],
    { noncriticalWaitMs: 5, timeoutMs: 20_000 },
  );
  for (let at = 0; at < 30; at += 1) expect((await visit('/')).text).toBe('1loading');
  expect(renders()).toBe(2);
  await cache.invalidate('a');
  expect((await visit('/')).text).toBe('3loading');
  gate.resolve('late');
  await until(async () => (await visit('/')).text.endsWith('late'));
});

describe('ignoreQuery', () => {
  const pageCache = { ignoreQuery: ['gclid', 'utm_*'] };

  test('keeps a campaign’s visits on one page, whose render does not see them', async () => {
    const { visit, renders } = await storing(({ url, req }) => `${url} ${Object.keys(req.query)}`, {
      pageCache,
    });
    const paths = [
      '/?gclid=1&q=a%20b',
      '/?q=a%20b&utm_source=x&%75tm_id=2',
      '/?q=a%20b',
      '/?gclid',
      '/?gclid2=1',
    ];
    const texts = [];
    for (const path of paths) texts.push((await visit(path)).text);
    expect([texts, renders()]).toEqual([
      [...Array(3).fill('/?q=a%20b q'), '/ ', '/?gclid2=1 gclid2'],
      3,
    ]);
  });

  test.each([
    ['/new?a=1#top', '/new?a=1&gclid=2&utm_id=%3C#top'],
    ['/new?gclid=own', '/new?gclid=own&utm_id=%3C'],
    ['https://other.test/', 'https://other.test/'],
  ])('a stored redirect to %s goes to %s', async (to, location) => {
    const moved = procedure(() => Promise.reject(redirect(to, 301)));
    const { visit } = await storing(<Show of={moved} />, { pageCache });
    await visit('/old?gclid=1');
    const { outcome, headers } = await visit('/old?gclid=2&utm_id=%3C');
    expect([outcome, headers.get('location')]).toEqual(['hit', location]);
  });

  test('refuses a * that is not at the end', async () => {
    await expect(storing('page', { pageCache: { ignoreQuery: ['*_id'] } })).rejects.toThrow(
      'ignoreQuery must be',
    );
  });
});
