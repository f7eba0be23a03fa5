import { describe, expect, jest, test } from '@jest/globals';
import { notFound, redirect } from 'headwater';
import { ssr } from 'headwater/server';
import { deferred, until } from '../support/async.js';
import { appOf, procedure, render, Show, site, stateOf } from '../support/page.js';

describe('prepare', () => {
  test('runs once, may prefetch, and every pass gets its result', async () => {
    const [known, found] = [procedure(async () => 'known'), procedure(async () => 'found')];
    const prepare = jest.fn(
      async ({ url, store }) => (await store.dispatch(known.prefetch()), url),
    );
    const page = await render(
      ({ prepared }) => (
        <Show of={known}>
          {prepared}
          <Show of={found} />
        </Show>
      ),
      { prepare, url: '/a?b' },
    );
    expect(page).toMatchObject({ app: '<p>known</p>/a?b<p>found</p>', passes: 2 });
    expect([prepare.mock.calls.length, known.calls.length]).toEqual([1, 1]);
  });

  test('has the visitor’s client, and may set the status', async () => {
    const { get } = await site(({ prepared }) => prepared, {
      before: (app) => app.get('/api', (req, res) => res.send(req.headers.cookie)),
      prepare: async ({ res, fetchClient }) => (
        res.status(410),
        (await fetchClient('/api')).text()
      ),
    });
    const { status, html } = await get('/', { headers: { cookie: 'a=1' } });
    expect([status, appOf(html)]).toEqual([410, 'a=1']);
  });

  test('makes the page private for a visitor whom it could know', async () => {
    const caching = async (headers) =>
      (await render('', { prepare() {}, headers })).headers['cache-control'];
    expect([await caching({ authorization: 'x' }), await caching({})]).toEqual([
      'private, no-store',
      'no-cache',
    ]);
  });

  test('throws a redirect or a 404, and nothing is rendered', async () => {
    const moved = await render('secret', { prepare: () => Promise.reject(redirect('/in', 303)) });
    expect(moved).toMatchObject({
      status: 303,
      headers: { location: '/in' },
      passes: 0,
      errors: [],
    });
    const missing = await render('secret', {
      prepare() {
        throw notFound();
      },
    });
    expect(missing).toMatchObject({ status: 404, app: '', passes: 0, errors: [] });
    expect(stateOf(missing.html).isEmpty).toBe(true);
  });

  test('throws anything else to next(error), and onError hears it once', async () => {
    const error = new Error('broken');
    const server = await site('secret', { prepare: () => Promise.reject(error) });
    expect((await server.get()).headers.get('cache-control')).toBe('no-store');
    expect(server).toMatchObject({ failures: [error], errors: [error], passes: 0 });
  });

  test('is ended by the deadline, and its later rejection is handled', async () => {
    let signal;
    const prepare = (context) =>
      new Promise(
        (_resolve, reject) => ((signal = context.signal).onabort = () => reject(signal.reason)),
      );
    const page = await render('secret', { prepare, timeoutMs: 20 });
    expect([page.status, page.app, page.headers['cache-control'], signal.aborted]).toEqual([
      504,
      '',
      'no-store',
      true,
    ]);
    expect(page.errors).toMatchObject([
      { message: expect.stringContaining('waiting for prepare') },
    ]);
  });

  test('is aborted when the visitor leaves', async () => {
    const started = deferred();
    const server = await site('', {
      prepare: ({ signal }) => new Promise(() => started.resolve(signal)),
    });
    const leaving = new AbortController();
    const visit = server.get('/', { signal: leaving.signal });
    const signal = await started.promise;
    leaving.abort();
    await expect(visit).rejects.toThrow();
    await until(() => signal.aborted);
    expect(server).toMatchObject({ errors: [], failures: [], passes: 0 });
  });

  test('may answer by itself', async () => {
    const server = await site('', { prepare: ({ res }) => void res.json('own') });
    expect([(await server.get()).html, server.passes, server.failures]).toEqual(['"own"', 0, []]);
  });
});

describe('methods', () => {
  test('a POST gets a page only if it is listed, and nobody may keep that page', async () => {
    const before = (app) =>
      app.use((_req, res, next) => (res.set('Cache-Control', 'public, max-age=9'), next()));
    const [plain, posting] = [
      await site('page'),
      await site('page', { before, methods: ['GET', 'POST'] }),
    ];
    expect((await plain.get('/', { method: 'POST' })).html).toBe('passed on');
    expect((await posting.get('/', { method: 'PUT' })).html).toBe('passed on');
    const { html, headers } = await posting.get('/', { method: 'POST' });
    expect([appOf(html), headers.get('cache-control')]).toEqual(['page', 'private, no-store']);
  });

  test('it neither follows a plan nor leaves one', async () => {
    const item = procedure(async ({ args }) => args, { public: true });
    const { get } = await site(({ req }) => <Show of={item} args={req.method} />, {
      methods: ['GET', 'POST'],
    });
    for (const method of ['GET', 'POST', 'GET']) await get('/', { method });
    expect(item.calls).toEqual(['GET', 'POST', 'GET']);
  });

  test('one that does not exist is refused at start-up', () => {
    expect(() => ssr({ createStore() {}, render() {}, methods: ['post'] })).toThrow(
      'methods must be an array of HTTP methods',
    );
  });
});
