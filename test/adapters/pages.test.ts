// Both adapters on real upstreams: rendered by the server, then hydrated in Chromium.
import { describe, expect, test } from '@jest/globals';
import { configureIguazuREST } from 'headwater/rest';
import { createStore, renderAt } from '../../fixtures/adapters/app.js';
import { graphqlApi, restApi } from '../../fixtures/adapters/servers.js';
import { deferred, until } from '../support/async.js';
import { browserTest, bundle, openTab, serveBundle } from '../support/browser.js';
import { appOf, site } from '../support/page.js';

/** What Chromium logs about the page's own status. */
const ITS_502 = expect.stringMatching(/^Failed to load resource.* 502/);

let bundling;

/** `intercept` sees each API request first, with its number. `upstream` lists them all. */
async function serveApp({ intercept, files = {}, ...options } = {}) {
  const upstream = [];
  const server = await site(({ req }) => renderAt(req.path), {
    createStore,
    assets: { scripts: ['/assets/client.js'] },
    timeoutMs: 20_000,
    fetch: { timeoutMs: 20_000 },
    before(app) {
      app.use(serveBundle(files));
      app.use('/api', (req, res, next) => {
        upstream.push(`${req.method} ${req.path}`);
        return intercept ? intercept(res, next, upstream.length) : next();
      });
      app.get('/api/session/me', (req, res) => res.json({ name: req.headers.cookie.slice(5) }));
      app.post('/api/locked', (_req, res) => res.status(401).json({ detail: 'db.internal' }));
      app.use('/api/graphql', graphqlApi());
      app.use('/api', restApi());
    },
    ...options,
  });
  return Object.assign(server, { upstream });
}

async function visit(path, options) {
  const files = await (bundling ??= bundle(`
    import { hydrate } from 'headwater/client';
    import { createStore, renderAt } from './fixtures/adapters/app.tsx';
    hydrate({ createStore, render: () => renderAt(location.pathname) });
  `));
  const server = await serveApp({ files, ...options });
  const { page, messages, requests } = await openTab();
  await page.context().addCookies([{ name: 'user', value: 'Mary', url: server.origin }]);
  const response = await page.goto(server.origin + path, { waitUntil: 'commit' });
  await page.locator('body[data-ready]').waitFor({ state: 'attached' });
  const texts = () => page.locator('p').allTextContents();
  return {
    ...{ server, page, messages, response },
    apiCalls: () => requests.filter((one) => one.startsWith('/api/')),
    shows: (...expected) => until(async () => String(await texts()) === String(expected), 15_000),
  };
}

const paragraphs = (html) => [...appOf(html).matchAll(/<p>(.*?)<\/p>/g)].map(([, text]) => text);

describe.each([
  ['rest', 'users', 'Ada and Grace', 'Hedy', 'missing', 404],
  ['graphql', 'todos', 'Write', 'Test', 'locked', 401],
])('%s', (adapter, list, listed, added, refused, status) => {
  browserTest(
    'renders with the visitor’s cookie, and hydrates with no call, even after a 4xx',
    async () => {
      const { server, response, page, shows, apiCalls, messages } = await visit(
        `/${adapter}/me,${list},${refused}`,
      );
      const texts = ['Mary', listed, `(Request failed with status ${status})`];
      const html = await response.text();
      expect(response.status()).toBe(200);
      expect(paragraphs(html)).toEqual(texts);
      expect(html).not.toMatch(/127\.0\.0\.1|db\.internal/);
      await shows(...texts);

      await page.getByRole('button').click();
      await shows('Mary', `${listed} and ${added}`, texts[2]);
      // The write, and the list that it outdated.
      expect(apiCalls()).toHaveLength(2);
      expect(server.upstream).toHaveLength(5);
      expect([...messages, ...server.errors]).toEqual([]);
    },
  );

  browserTest('hydrates the error view after a 5xx, then tries once more', async () => {
    const intercept = (res, next, count) =>
      count === 1 ? res.status(500).send('db.internal') : next();
    const { server, response, shows, apiCalls, messages } = await visit(`/${adapter}/${list}`, {
      intercept,
    });
    const html = await response.text();
    expect(response.status()).toBe(502);
    expect(paragraphs(html)).toEqual(['(Request failed with status 500)']);
    expect(html).not.toMatch(/127\.0\.0\.1|db\.internal/);
    expect(server.errors).toMatchObject([{ status: 500, body: 'db.internal' }]);
    await shows(listed);
    expect(apiCalls()).toHaveLength(1);
    expect(messages).toEqual([ITS_502]);
  });

  browserTest('late data arrives in the page, with no call from the browser', async () => {
    const held = deferred();
    const { server, page, shows, apiCalls, messages } = await visit(`/${adapter}/~${list}`, {
      noncriticalWaitMs: 0,
      intercept: (_res, next) => held.resolve(next),
    });
    await shows('loading');
    (await held.promise)();
    await shows(listed);
    await page.waitForLoadState();
    expect(server.upstream).toHaveLength(1);
    expect([...apiCalls(), ...messages]).toEqual([]);
  });

  test('two visitors at once each get their own data', async () => {
    const first = deferred();
    const server = await serveApp({
      intercept: (_res, next, count) => (count === 1 ? first.resolve(next) : next()),
    });
    const get = (name) => server.get(`/${adapter}/me`, { headers: { cookie: `user=${name}` } });
    const slow = get('Mary');
    const release = await first.promise;
    expect(paragraphs((await get('Joan')).html)).toEqual(['Joan']);
    release();
    expect(paragraphs((await slow).html)).toEqual(['Mary']);
  });
});

describe('a 200 with GraphQL errors', () => {
  browserTest('is a page when it has data, with the errors reported and redacted', async () => {
    const { server, response, shows, apiCalls, messages } = await visit('/graphql/partial');
    expect(response.status()).toBe(200);
    expect(await response.text()).not.toContain('db.internal');
    await shows('Mary(Something went wrong)');
    expect(server.errors).toMatchObject([
      { errors: [{ message: expect.stringMatching('db.internal') }] },
    ]);
    expect([...apiCalls(), ...messages]).toEqual([]);
  });

  browserTest('is a 502 when it has none, and the browser tries once more', async () => {
    const { server, response, shows, apiCalls, messages } = await visit('/graphql/empty');
    expect(response.status()).toBe(502);
    expect(await response.text()).not.toContain('db.internal');
    await shows('(db.internal refused the password)');
    expect([server.errors.length, apiCalls().length, messages]).toEqual([1, 1, [ITS_502]]);
  });

  test('is an answer when its code says so', async () => {
    const errors = [
      { message: 'db.internal', extensions: { code: 'FORBIDDEN', stack: 'db.internal' } },
    ];
    const server = await serveApp({ intercept: (res) => res.json({ data: null, errors }) });
    const { status, html } = await server.get('/graphql/me');
    expect([status, server.errors]).toEqual([200, []]);
    expect(html).toContain('FORBIDDEN');
    expect(html).not.toContain('db.internal');
  });

  test('is redacted when it comes late', async () => {
    const held = deferred();
    const server = await serveApp({
      noncriticalWaitMs: 0,
      intercept: (_res, next) => held.resolve(next),
    });
    const response = await fetch(`${server.origin}/graphql/~partial`);
    (await held.promise)();
    const html = await response.text();
    expect(html).toMatch(/data-headwater-late.*Ada.*Something went wrong/);
    expect(html).not.toContain('db.internal');
  });

  test('is shown as it came with exposeErrors', async () => {
    const { html } = await (await serveApp()).get('/graphql/exposed');
    expect(paragraphs(html)).toEqual(['Ada(db.internal refused the password)']);
  });
});

test('on the server, baseFetch is aborted when the page ends', async () => {
  const signals = [];
  configureIguazuREST({ baseFetch: (_url, { signal }) => new Promise(() => signals.push(signal)) });
  try {
    const server = await serveApp({ createStore: () => createStore(), timeoutMs: 500 });
    expect((await server.get('/rest/users')).status).toBe(504);
    expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
  } finally {
    configureIguazuREST({ baseFetch: undefined });
  }
});
