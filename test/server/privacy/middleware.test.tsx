// Real session and rate-limiting middleware. docs/sessions.md has the advice that follows from these.
import { describe, expect, test } from '@jest/globals';
import cookieSession from 'cookie-session';
import { rateLimit } from 'express-rate-limit';
import session from 'express-session';
import { deferred } from '../../support/async.js';
import { appOf, procedure, Show, site, stateOf } from '../../support/page.js';
import { Call, markPublic, mayBeShared } from './support.js';

/** The cookies that a browser would keep: the last of each name. */
const cookieOf = ({ headers }) => {
  const pairs = headers.getSetCookie().map((cookie) => cookie.split(';')[0]);
  return [...new Map(pairs.map((pair) => [pair.split('=')[0], pair])).values()].join('; ');
};

const countViews = (req, _res, next) => (
  (req.session.views = (req.session.views ?? 0) + 1),
  next()
);

async function withSessions(element, { settings, onPage = [], ...options } = {}) {
  const store = new session.MemoryStore();
  const defaults = { secret: 'test', store, resave: false, saveUninitialized: false };
  const server = await site(element, {
    before(app) {
      app.use(session({ ...defaults, ...settings }));
      app.get('/api/me', (req, res) => res.json(req.session.user ?? 'nobody'));
      app.get('/api/session', (req, res) => res.json({ ...req.session, cookie: undefined }));
      app.get('/api/basket', (req, res) => res.json((req.session.basket ??= 'new basket')));
      app.post('/api/sign-in', (req, res) => res.json((req.session.user = 'Ada')));
      app.post('/api/sign-out', (req, res) => req.session.destroy(() => res.end()));
      app.use(markPublic, ...onPage);
    },
    ...options,
  });
  const as = (cookie) => (path, method) => server.get(path, { method, headers: { cookie } });
  return {
    ...server,
    as,
    signIn: async () => as(cookieOf(await server.get('/api/sign-in', { method: 'POST' }))),
    sessionAfter: async (page) => JSON.parse((await as(cookieOf(page))('/api/session')).html),
  };
}

describe('express-session', () => {
  test('a call to the own origin sees the visitor’s session, and the page is private', async () => {
    const server = await withSessions(<Call />);
    const [known, anonymous] = [await (await server.signIn())('/'), await server.get()];
    expect([appOf(known.html), mayBeShared(known.headers)]).toEqual(['<p>Ada</p>', false]);
    expect([appOf(anonymous.html), mayBeShared(anonymous.headers)]).toEqual([
      '<p>nobody</p>',
      true,
    ]);
  });

  test.each([
    ['middleware writes to the session', { onPage: [countViews] }],
    ['resave is on', { settings: { resave: true } }],
  ])(
    'a visitor who signs out beside a slow load stays signed out when %s',
    async (_name, options) => {
      const gate = deferred();
      const server = await withSessions(
        <Show of={procedure(() => gate.promise)} ssr="noncritical" />,
        {
          noncriticalWaitMs: 0,
          ...options,
        },
      );
      const cookie = cookieOf(await server.get('/api/sign-in', { method: 'POST' }));
      const page = await fetch(server.origin, { headers: { cookie } });
      await server.as(cookie)('/api/sign-out', 'POST');
      gate.resolve('late');
      await page.text();
      expect((await server.as(cookie)('/api/me')).html).toBe('"nobody"');
    },
  );

  test.each([
    ['a new session', { onPage: [countViews] }, false],
    ['saveUninitialized', { settings: { saveUninitialized: true } }, false],
    ['rolling', { settings: { rolling: true } }, true],
  ])(
    'the cookie for %s makes a page private, although it comes last',
    async (_name, options, isKnown) => {
      const server = await withSessions(<p />, options);
      const { headers } = await (isKnown ? await server.signIn() : server.get)('/');
      expect([headers.getSetCookie().length, mayBeShared(headers)]).toEqual([1, false]);
    },
  );

  test('on a first visit, a session that a call starts is the visitor’s, and later calls join it', async () => {
    const server = await withSessions(
      <Call url="/api/basket">
        <Call url="/api/session" />
      </Call>,
    );
    const page = await server.get();
    expect(appOf(page.html)).toMatch(/<p>new basket<\/p><p>.*basket.*<\/p>/);
    expect(await server.sessionAfter(page)).toEqual({ basket: 'new basket' });
  });

  test('but one that the page itself starts wins, and what the call wrote is lost', async () => {
    const server = await withSessions(<Call url="/api/basket" />, { onPage: [countViews] });
    expect(await server.sessionAfter(await server.get())).toEqual({ views: 1 });
  });

  test.each([
    [false, {}],
    [true, { views: 1 }],
  ])('a call sees what middleware wrote only if that was saved: %s', async (isSaved, seen) => {
    const save = (req, _res, next) => (isSaved ? req.session.save(next) : next());
    const server = await withSessions(<Call url="/api/session" />, { onPage: [countViews, save] });
    const { html } = await (await server.signIn())('/');
    expect(Object.values(stateOf(html).state.iguazuRPC).flatMap(Object.values)).toEqual([
      { data: { user: 'Ada', ...seen } },
    ]);
  });

  test('on later visits too, a page that writes to the session overwrites what its calls wrote', async () => {
    const server = await withSessions(<Call url="/api/basket" />, { onPage: [countViews] });
    const visitor = await server.signIn();
    await visitor('/');
    expect(JSON.parse((await visitor('/api/session')).html)).toEqual({ user: 'Ada', views: 1 });
  });
});

test('cookie-session’s cookie makes a page private too, and its absence does not', async () => {
  const { get } = await site(<p />, {
    before: (app) =>
      app.use(cookieSession({ secret: 'test' }), markPublic).use('/count', countViews),
  });
  const [counted, plain] = [await get('/count'), await get('/')];
  expect([counted.headers.has('set-cookie'), mayBeShared(counted.headers)]).toEqual([true, false]);
  expect([plain.headers.has('set-cookie'), mayBeShared(plain.headers)]).toEqual([false, true]);
});

describe('express-rate-limit', () => {
  /** Three visitors, each from an address of their own, behind a proxy. */
  async function visitors(limiter, options) {
    const server = await site(<Call />, {
      before(app) {
        app.set('trust proxy', 'loopback').use(limiter, markPublic);
        app.get('/api/me', (_req, res) => res.json('fine'));
      },
      ...options,
    });
    const pages = [];
    for (const last of [1, 2, 3]) {
      pages.push(await server.get('/', { headers: { 'x-forwarded-for': `192.0.2.${last}` } }));
    }
    return { pages, statuses: pages.map(({ status }) => status), errors: server.errors };
  }

  test('counts every visitor’s calls to the own origin as one client’s, and its 429 is a failure', async () => {
    const { pages, statuses, errors } = await visitors(rateLimit({ limit: 2 }));
    expect([statuses, pages[2].headers.get('cache-control')]).toEqual([
      [200, 200, 502],
      'no-store',
    ]);
    expect(errors).toMatchObject([{ status: 429, retryAfterMs: expect.any(Number) }]);
  });

  test('counts them as the visitor’s when X-Forwarded-For is forwarded, which makes the page private', async () => {
    const fetch = { forwardHeaders: ['x-forwarded-for'] };
    const { pages, statuses } = await visitors(rateLimit({ limit: 2 }), { fetch });
    expect([statuses, mayBeShared(pages[0].headers)]).toEqual([[200, 200, 200], false]);
  });
});
