// A stored page is rendered for nobody, and each response is still its visitor's own.
import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { get as httpGet } from 'node:http';
import { inspect } from 'node:util';
import { expect, test } from '@jest/globals';
import compression from 'compression';
import session from 'express-session';
import { json, Redirect, Status } from 'headwater';
import { inspector, ssr } from 'headwater/server';
import helmet from 'helmet';
import { Suspense } from 'react';
import { createStore } from '../../../fixtures/apps/store.js';
import { browserTest, openTab } from '../../support/browser.js';
import { procedure, Show } from '../../support/page.js';
import { MISS, storing } from './support.js';

const ada = { cookie: 'id=ada' };
const everyone = { variant: () => '' };
const getMe = procedure(({ fetchClient }) => fetchClient('/api/me').then(json), { tags: ['me'] });
const api = (app) => app.get('/api/me', (req, res) => res.json(req.headers.cookie ?? 'nobody'));
const cacheable = (app) =>
  app.use((_req, res, next) => (res.set('Cache-Control', 'public, s-maxage=60'), next()));

test.each([ada, { authorization: 'Bearer ada' }])(
  'by default a request with %j goes past',
  async (headers) => {
    const { visit } = await storing(<Show of={getMe} />, { before: api });
    const pages = [
      await visit('/', headers),
      await visit(),
      await visit('/', headers),
      await visit(),
    ];
    const own = `${headers.cookie ?? 'nobody'}: fwd=bypass; detail=variant`;
    expect(pages.map(({ said }) => said)).toEqual([own, `nobody: ${MISS}`, own, 'nobody: hit']);
  },
);

test('no option, call or AsyncLocalStorage gets anything of the visitor', async () => {
  const storage = new AsyncLocalStorage();
  const seen = [];
  const spy = ({ req, res }) =>
    void seen.push(storage.getStore(), req.ip, inspect([req, res], { depth: 6 }));
  const { visit } = await storing((context) => (spy(context), (<Show of={getMe} />)), {
    pageCache: everyone,
    fetch: { forwardHeaders: ['x-user'] },
    createStore: (init) => (spy(init), createStore(init)),
    prepare: spy,
    document: (parts) => (spy(parts), parts.head + parts.body),
    before(app) {
      app.set('trust proxy', true);
      app.get('/api/me', (req, res) => res.json(req.headers));
      app.use((req, res, next) => storage.run((req.user = res.locals.user = 'ada-1'), next));
    },
  });
  const headers = {
    cookie: 'id=ada-1',
    'x-user': 'ada-1',
    'x-forwarded-for': 'ada-1',
    referer: 'ada-1',
  };
  const { html, outcome } = await visit('/', headers);
  expect([outcome, seen.length > 9]).toEqual([MISS, true]);
  expect(html + seen.join()).not.toContain('ada-1');
});

test('the host, the protocol, the URL and the variant reach the render, and each is in the key', async () => {
  const describe = ({ req }) =>
    [
      req.protocol,
      req.hostname,
      req.baseUrl,
      req.path,
      req.params.shop,
      req.query.q,
      req.variant,
    ].join(' ');
  const { visit } = await storing(describe, {
    mountAt: '/:shop',
    pageCache: { variant: (req) => req.acceptsLanguages('en', 'fr') },
    before: (app) => app.set('trust proxy', true),
  });
  const base = { 'x-forwarded-host': 'a.test', 'accept-language': 'en' };
  const texts = [];
  for (const change of [
    {},
    { 'x-forwarded-host': 'b.test' },
    { 'x-forwarded-proto': 'https' },
    { 'accept-language': 'fr' },
  ]) {
    texts.push((await visit('/tools/saws?q=1', { ...base, ...change })).text);
  }
  expect([...texts, (await visit('/tools/saws?q=2', base)).text]).toEqual([
    'http a.test /tools /saws tools 1 en',
    'http b.test /tools /saws tools 1 en',
    'https a.test /tools /saws tools 1 en',
    'http a.test /tools /saws tools 1 fr',
    'http a.test /tools /saws tools 2 en',
  ]);
});

test.each([
  ['threw', { prepare: ({ req }) => req.user.name }],
  ['status', { prepare: ({ req, res }) => req.user ?? res.end() }],
  ['cookie', { prepare: ({ res }) => res.cookie('token', 'new') }],
  ['cookie', { prepare: ({ fetchClient }) => fetchClient('/api/start') }],
  ['private', { prepare: ({ fetchClient }) => fetchClient('/api/guest') }],
  ['private', { prepare: ({ res }) => res.set('Cache-Control', 'no-store') }],
])('a render for nobody that meets "%s" gives way to ordinary pages', async (obstacle, options) => {
  const { visit, renders } = await storing(({ req }) => req.user?.name, {
    ...options,
    before(app) {
      app.get('/api/guest', (_req, res) => res.set('Cache-Control', 'private').end());
      app.get('/api/start', (_req, res) => res.cookie('token', 'new').end());
      app.use((req, _res, next) => ((req.user = { name: 'guest' }), next()));
    },
  });
  const pages = [await visit(), await visit(), await visit()];
  expect(pages.map(({ said }) => said)).toEqual(
    Array(3).fill(`guest: fwd=bypass; detail=${obstacle}`),
  );
  expect(renders()).toBe(4);
});

test.each([
  [<Redirect to="/é" status={308} />, 308, 'hit'],
  [<Redirect to="/é" status={301} />, 301, 'hit'],
  [<Redirect to="/é" />, 302, 'fwd=bypass; detail=status'],
  [<Status code={403} />, 403, 'fwd=bypass; detail=status'],
  [<Status code={503} />, 503, 'fwd=uri-miss; detail=failed'],
])('status %#: %j', async (element, status, outcome) => {
  const { visit, renders } = await storing(element);
  await visit();
  const page = await visit();
  expect([page.status, page.outcome, renders()]).toEqual([
    status,
    outcome,
    outcome === 'hit' ? 1 : 2,
  ]);
  expect(page.headers.get('location')).toBe(status < 400 ? '/%C3%A9' : null);
});

test('where nobody is sent to sign in, a visitor with a cookie gets a page of their own', async () => {
  const guard = <Show of={getMe}>{(me) => me === 'nobody' && <Redirect to="/sign-in" />}</Show>;
  const { visit } = await storing(guard, { pageCache: everyone, before: api });
  expect([(await visit('/', ada)).text, (await visit()).status]).toEqual(['id=ada', 302]);
});

test('a throw for nobody inside Suspense gives way to an ordinary page too', async () => {
  const Name = ({ req }) => req.user.name;
  const { visit } = await storing(
    ({ req }) => (
      <Suspense>
        <Name req={req} />
      </Suspense>
    ),
    {
      before: (app) => app.use((req, _res, next) => ((req.user = { name: 'guest' }), next())),
    },
  );
  expect(await visit()).toMatchObject({ status: 200, said: 'guest: fwd=bypass; detail=threw' });
});

test('a render’s headers loosen neither the policy nor the privacy of earlier middleware', async () => {
  const [csp, cacheControl] = ['content-security-policy', 'cache-control'];
  const { visit } = await storing('page', {
    prepare: ({ res }) => res.append(csp, 'img-src *').set(cacheControl, 'public, max-age=60'),
    before: (app) =>
      app.use(
        (_req, res, next) => (
          res.set({ [csp]: "script-src 'self'", [cacheControl]: 'private' }),
          next()
        ),
      ),
  });
  const { headers } = await visit();
  expect([headers.get(csp), headers.get(cacheControl)]).toEqual([
    "script-src 'self', img-src *",
    'private',
  ]);
});

test('a POST, and a status from earlier middleware, go past', async () => {
  const { visit } = await storing('page', {
    methods: ['GET', 'POST'],
    before: (app) =>
      app.use((req, res, next) => (res.status(Number(req.get('x-status') ?? 200)), next())),
  });
  await visit();
  expect((await visit('/', {}, { method: 'POST' })).outcome).toBe('fwd=method; detail=method');
  expect((await visit('/', { 'x-status': '401' })).status).toBe(401);
});

test('headers of one response reach its visitor alone, and the render’s reach all', async () => {
  const { visit } = await storing('page', {
    prepare: ({ res }) => res.set({ 'Content-Language': 'en', Link: '</a>' }),
    before: (app) =>
      cacheable(app).use((req, res, next) => {
        if (req.get('x-new')) res.cookie('visitor', req.get('x-new')).set('Link', '</own>');
        next();
      }),
  });
  const pages = [
    await visit('/', { 'x-new': 'ada' }),
    await visit(),
    await visit('/', { 'x-new': 'bob' }),
  ];
  const names = ['set-cookie', 'cache-control', 'content-language', 'link'];
  expect(pages.map(({ headers }) => names.map((name) => headers.get(name)))).toEqual([
    ['visitor=ada; Path=/', 'private', 'en', '</own>, </a>'],
    [null, 'public, s-maxage=60', 'en', '</a>'],
    ['visitor=bob; Path=/', 'private', 'en', '</own>, </a>'],
  ]);
});

test('downstream, a hit follows the privacy rules', async () => {
  const headersOf = async (element, options, request) => {
    const { visit } = await storing(element, {
      ...options,
      before: (app) => (api(cacheable(app)), options.before?.(app)),
    });
    await visit();
    const { headers, outcome } = await visit('/', request);
    return [outcome, headers.get('cache-control'), headers.get('vary')].join(' | ');
  };
  const keyed = procedure(({ fetchClient }) =>
    fetchClient('/api/me', { headers: { 'x-key': '1' } }).then(json),
  );
  const before = (app) => app.use(session({ secret: 'a', resave: false, saveUninitialized: true }));
  expect(await headersOf(<Show of={getMe} />, {})).toBe('hit | public, s-maxage=60 | Cookie');
  expect(await headersOf(<Show of={keyed} />, {})).toBe('hit | private | Cookie');
  expect(await headersOf('page', { before })).toBe('hit | private | Cookie');
  expect(await headersOf('page', { pageCache: { variant: () => 'member' } }, ada)).toBe(
    'hit | private | Cookie, Authorization',
  );
});

test('a visitor whose cookie takes them past the cache gets a private page', async () => {
  const { visit } = await storing(({ req }) => req.headers.cookie ?? 'nobody', {
    before: (app) => app.use((_req, res, next) => (res.set('Cache-Control', 'public'), next())),
  });
  const { text, headers } = await visit('/', { cookie: 'ada' });
  expect([text, headers.get('cache-control')]).toEqual(['ada', 'private, no-store']);
});

test('a response that earlier middleware made private gets none of a stored page’s CDN headers', async () => {
  const { visit } = await storing('page', {
    before: (app) =>
      app.use((req, res, next) => (res.set('Cache-Control', req.get('x-keep')), next())),
    prepare: ({ res }) => void res.set('CDN-Cache-Control', 'max-age=600'),
  });
  const headerFor = async (keep) =>
    (await visit('/', { 'x-keep': keep })).headers.get('cdn-cache-control');
  expect([await headerFor('public'), await headerFor('private')]).toEqual(['max-age=600', null]);
});

test('a hit answers HEAD and 304, behind compression', async () => {
  const { visit, origin } = await storing('é'.repeat(3000), {
    before: (app) => app.use(compression()),
  });
  const { html, headers } = await visit();
  const hit = await visit();
  expect([hit.html, hit.headers.get('content-encoding')]).toEqual([
    html,
    expect.stringMatching(/gzip|br/),
  ]);
  const head = await visit('/', {}, { method: 'HEAD' });
  expect([head.outcome, head.html, Number(head.headers.get('content-length'))]).toEqual([
    'hit',
    '',
    Buffer.byteLength(html),
  ]);
  // `fetch` would add `no-cache` to a conditional request.
  const [response] = await once(
    httpGet(origin, { headers: { 'if-none-match': headers.get('etag') } }),
    'response',
  );
  expect([response.resume().statusCode, response.headers['cache-control']]).toEqual([
    304,
    'no-cache',
  ]);
});

test('a hit answers 304 to the date that its render gave', async () => {
  const date = 'Mon, 01 Jan 2024 00:00:00 GMT';
  const { visit, origin } = await storing('page', {
    prepare: ({ res }) => void res.set('Last-Modified', date),
  });
  await visit();
  const statusSince = async (since) => {
    const headers = { 'if-modified-since': since };
    return (await once(httpGet(origin, { headers }), 'response'))[0].resume().statusCode;
  };
  expect([await statusSince(date), await statusSince(date.replace('2024', '2023'))]).toEqual([
    304, 200,
  ]);
});

browserTest('behind helmet each response has its own nonce, and its scripts run', async () => {
  let count = 0;
  const { origin, visit } = await storing(
    ({ res }) => <script nonce={res.locals.nonce}>{'window.inline = true'}</script>,
    {
      nonce: (_req, res) => res.locals.nonce,
      assets: { scripts: ['/client.js'] },
      before(app) {
        app.get('/client.js', (_req, res) => res.type('js').send('window.loaded = true'));
        app.use((_req, res, next) => ((res.locals.nonce = `nonce+${(count += 1)}/=`), next()));
        const scriptSrc = [(_req, res) => `'nonce-${res.locals.nonce}'`];
        app.use(
          helmet.contentSecurityPolicy({
            useDefaults: false,
            directives: { defaultSrc: "'self'", scriptSrc },
          }),
        );
      },
    },
  );
  const pages = [await visit(), await visit()];
  expect(
    pages.map(({ html, headers }) => [...html.match(/nonce="[^"]*"/g), headers.get('etag')]),
  ).toEqual([1, 2].map((at) => [`nonce="nonce+${at}/="`, `nonce="nonce+${at}/="`, null]));
  const { page, messages } = await openTab();
  expect((await page.goto(origin)).headers()['cache-status']).toContain('hit');
  expect([await page.evaluate(() => [window.inline, window.loaded]), messages]).toEqual([
    [true, true],
    [],
  ]);
});

test.each([
  ['Surrogate-Key', 'a%20b%2C%C3%A9%0D%0A item:1'],
  ['Cache-Tag', 'a%20b%2C%C3%A9%0D%0A,item:1'],
])('%s hands on the tags of every page, as text', async (tagsHeader, expected) => {
  const get = procedure(() => 1, { tags: ['item:1', 'a b,é\r\n'] });
  const { visit } = await storing(<Show of={get} />, { pageCache: { tagsHeader } });
  for (const headers of [{}, {}, ada])
    expect((await visit('/', headers)).headers.get(tagsHeader)).toBe(expected);
});

test('a page with more tags than a header holds is kept from the CDN', async () => {
  const get = procedure(() => 1, { tags: Array.from({ length: 1000 }, (_, at) => `item:${at}`) });
  const { visit } = await storing(<Show of={get} />, {
    pageCache: { tagsHeader: 'Cache-Tag' },
    before: cacheable,
  });
  const { headers, outcome } = await visit();
  expect([outcome, headers.get('cache-tag'), headers.get('cache-control')]).toEqual([
    MISS,
    null,
    'private',
  ]);
});

test('the trace and the inspector say what ends a page, and why one was not stored', async () => {
  const traces = [];
  const listen = (trace) => traces.push(trace);
  subscribe('headwater:page', listen);
  const { visit, get } = await storing(<Show of={getMe} />, {
    before: (app) => api(app.use(inspector())),
  });
  for (const headers of [{}, {}, ada]) await visit('/', headers);
  unsubscribe('headwater:page', listen);
  expect(traces.map(({ storage }) => storage)).toEqual([
    { outcome: 'stored', tags: ['me'], freshMs: 60_000, staleMs: 0 },
    { outcome: 'hit', tags: ['me'], freshMs: expect.any(Number), staleMs: 0 },
    { outcome: 'not stored', reason: expect.stringContaining('Cookie') },
  ]);
  const shown = async (id) => (await get(`/_headwater?id=${id}`)).html;
  expect(await shown(1)).toMatch(/Stored\. It is fresh for 60 s.*tags ends it: me\./);
  expect(await shown(2)).toContain('with no render');
  expect(await shown(3)).toContain('Not stored. Its variant is false.');
});

test.each([
  [{}, 'ssr(): pageCache.ttlMs must be a number above 0'],
  [{ ttlMs: 1, staleMs: -1 }, 'pageCache.staleMs'],
  [{ ttlMs: 1, tagsHeader: 'a b' }, 'pageCache.tagsHeader'],
  [{ ttlMs: 1, vary: 'a' }, 'pageCache.vary is not an option'],
  [true, 'pageCache must be an object'],
])('%j is refused at start-up', (pageCache, message) => {
  expect(() => ssr({ createStore, render: () => null, pageCache })).toThrow(message);
});

test('a variant that is neither a string nor false is an error', async () => {
  const { visit, failures, errors } = await storing('page', {
    pageCache: { variant: (req) => req.locale },
  });
  expect([(await visit()).status, errors.length]).toEqual([500, 1]);
  expect(failures[0].message).toContain('pageCache.variant() must be a string or false');
});
