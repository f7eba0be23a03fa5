import { describe, expect, test } from '@jest/globals';
import { json, useAsync } from 'headwater';
import { createFetchClient } from 'headwater/server';
import { createStore } from '../../../fixtures/apps/store.js';
import { deferred } from '../../support/async.js';
import { procedure, Show, site } from '../../support/page.js';
import { Call, markPublic, PUBLIC } from './support.js';

const open = (element, { before = markPublic, ...options } = {}) =>
  site(element, {
    before(app) {
      app.get('/api/me', (req, res) => res.set(req.query).json(req.get('x-user') ?? 'nobody'));
      app.use(before);
    },
    ...options,
  });

async function cacheControlOf(element, headers, options) {
  const { get } = await open(element, options);
  return (await get('/', { headers })).headers.get('cache-control');
}

const publicCall = procedure(
  ({ args, fetchClient }) => fetchClient(args.url, args.init).then(json),
  { public: true },
);
const inProcess = procedure(async () => 'from the database');

test.each([
  ['its own Authorization', <Call init={{ headers: { authorization: 'Bearer x' } }} />, 'private'],
  ['a header that may be a token', <Call init={{ headers: { 'x-token': 'x' } }} />, 'private'],
  ['only Accept', <Call init={{ headers: { accept: 'application/json' } }} />, PUBLIC],
  ['a private answer', <Call url="/api/me?cache-control=max-age%3D5,Private" />, 'private'],
  ['a no-store answer', <Call url="/api/me?cache-control=no-store" />, 'private'],
  ['a no-cache answer', <Call url="/api/me?cache-control=no-cache" />, PUBLIC],
  [
    'a public procedure’s own key and answer',
    <Call of={publicCall} url="/api/me?cache-control=private" init={{ headers: { key: 'x' } }} />,
    PUBLIC,
  ],
])('a page whose call has %s', async (_name, element, expected) => {
  expect(await cacheControlOf(element)).toBe(expected);
});

describe.each([
  ['a procedure that never uses fetchClient', <Show of={inProcess} />, {}],
  ['the app’s own client', <Call />, { fetchClient: () => async () => Response.json('') }],
])('what cannot be watched, as with %s', (_name, element, options) => {
  test.each([
    [{}, PUBLIC],
    [{ 'accept-language': 'fr', 'sec-fetch-site': 'none' }, PUBLIC],
    [{ cookie: 'a=1' }, 'private, no-store'],
    [{ 'x-user': 'ada' }, 'private'],
    [{ 'x-forwarded-for': '192.0.2.1' }, 'private'],
  ])('for a request with %j is %s', async (headers, expected) => {
    expect(await cacheControlOf(element, headers, options)).toBe(expected);
  });
});

const prefetching = (init) => {
  const store = createStore(init);
  store.dispatch(inProcess.prefetch());
  return store;
};
const Loads = ({ load }) =>
  void useAsync(Object.assign((input) => ({ a: () => load(input.store) }), { ssr: true }));
const afterPublic = ({ dispatch }) => {
  const { status, promise } = dispatch(publicCall.query({ url: '/api/me' }));
  return { status, promise: promise.then(() => 'and then the database') };
};

test.each([
  ['a procedure that createStore prefetches', <p />, { createStore: prefetching }],
  ['a thunk that goes on from a public procedure', <Loads load={afterPublic} />, {}],
  ['a load with no promise', <Loads load={() => ({ status: 'loading', noncritical: true })} />, {}],
])('nor can %s', async (_name, element, options) => {
  expect(await cacheControlOf(element, { cookie: 'a=1' }, options)).toBe('private, no-store');
});

test.each([
  [
    'the caller’s Authorization',
    <Call init={{ headers: new Headers({ authorization: 'x' }) }} />,
    {},
  ],
  ['a private answer', <Call />, { 'cache-control': 'private' }],
  ['a cookie in the answer', <Call />, { 'set-cookie': 'a=1' }],
])('%s counts through the app’s own client too', async (_name, element, headers) => {
  const fetchClient = () => async () => Response.json('', { headers });
  expect(await cacheControlOf(element, {}, { fetchClient })).toBe('private');
});

describe('a call that first fetches after the headers have gone', () => {
  async function visit(url, headers) {
    const gate = deferred();
    const late = procedure(({ fetchClient }) =>
      gate.promise.then(() => fetchClient(url)).then(json),
    );
    const { origin } = await open(<Show of={late} ssr="noncritical" />, {
      noncriticalWaitMs: 0,
      fetchClient: (context) => createFetchClient({ ...context, forwardHeaders: ['x-user'] }),
    });
    const response = await fetch(origin, { headers });
    gate.resolve();
    return [response.headers.get('cache-control'), /late>(.*?)<\//.exec(await response.text())[1]];
  }

  test('is sent in a private page if the request holds what it may forward', async () => {
    expect(await visit('/api/me', { 'x-user': 'ada' })).toEqual([
      'private',
      expect.stringContaining('"data":"ada"'),
    ]);
  });

  test('is left to the browser if it turns out more personal than the page', async () => {
    expect(await visit('/api/me?cache-control=private')).toEqual([
      PUBLIC,
      expect.not.stringContaining('outcome'),
    ]);
  });
});

test.each([
  ['private="set-cookie, x-a", max-age=5', 'private, max-age=5'],
  ['no-cache="x-a, public", S-MaxAge=9', 'private, no-cache="x-a, public"'],
  ['public-ish, max-age=5', 'private, public-ish, max-age=5'],
])('%s from earlier middleware stays a valid header', async (set, expected) => {
  const before = (_req, res, next) => (res.set('Cache-Control', set), next());
  expect(await cacheControlOf(<Show of={inProcess} />, { 'x-user': 'ada' }, { before })).toBe(
    expected,
  );
});

test.each([
  ['public, max-age=5, no-transform', 'private, no-store, no-transform'],
  ['private, max-age=5', 'private, max-age=5'],
])('after %s, a personal page for a visitor with a cookie is %s', async (set, expected) => {
  const before = (_req, res, next) => (res.set('Cache-Control', set), next());
  expect(await cacheControlOf(<Call />, { cookie: 'a=1' }, { before })).toBe(expected);
});

test('a path that looks like a file varies on Accept, as a page and when passed on', async () => {
  const { get } = await open(<p />);
  const answers = [];
  for (const accept of ['*/*', 'text/html']) {
    const { status, headers } = await get('/packages/node.js', { headers: { accept } });
    answers.push([status, headers.get('vary')]);
  }
  expect(answers).toEqual([
    [404, 'Accept'],
    [200, 'Accept'],
  ]);
});
