// The client as a page uses it, through ssr().
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import http from 'node:http';
import { networkInterfaces, tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import express from 'express';
import { json, Redirect } from 'headwater';
import { createFetchClient, ssr } from 'headwater/server';
import { createStore } from '../../../fixtures/apps/store.js';
import { deferred, until } from '../../support/async.js';
import { appOf, procedure, render, Show, site } from '../../support/page.js';
import { serve } from '../../support/serve.js';
import { api, obey, order, PATIENT_MS, rawApi } from './support.js';

const ada = { headers: { cookie: 'session=ada' } };
const call = ({ args, fetchClient }) => fetchClient(args.url, args.init).then(json);
const load = procedure(call);
const loadPublic = procedure(call, { public: true });
const Call = ({ of = load, url = '/api/me', init, ...props }) => (
  <Show of={of} args={{ url, init }} {...props} />
);
const me = (req, res) => res.json(req.headers.cookie ?? req.headers.authorization ?? 'nobody');

/** A site with an API, whose earlier middleware sets `preset` on every page. */
const open = (element, { preset = {}, fetch, ...options } = {}) =>
  site(element, {
    timeoutMs: PATIENT_MS,
    fetch: { timeoutMs: PATIENT_MS, ...fetch },
    before(app) {
      app.get('/api/me', me).get('/api/obey', obey);
      app.use((_req, res, next) => (res.set(preset), next()));
    },
    ...options,
  });

/** For what `fetch` will not send: a Host header, a raw path, a Unix socket. */
async function request(...target) {
  const [response] = await once(http.get(...target), 'response');
  return { status: response.statusCode, html: Buffer.concat(await response.toArray()).toString() };
}

function bareApp(options) {
  const errors = [];
  const onError = (error) => errors.push(error.message);
  const page = ssr({ createStore, render: () => <Call />, onError, ...options });
  return { app: express().get('/api/me', me).use(page), errors };
}

describe('the own origin', () => {
  const hasIpv6 = Object.values(networkInterfaces()).some((all) =>
    all.some(({ address }) => address === '::1'),
  );

  for (const host of ['127.0.0.1', '::1', '::ffff:127.0.0.1']) {
    (hasIpv6 || !host.includes(':') ? test : test.skip)(`is found on ${host}`, async () => {
      const origin = await serve(bareApp().app, host);
      expect(appOf((await request(origin, ada)).html)).toBe('<p>session=ada</p>');
    });
  }

  test('is never taken from Host, X-Forwarded-Host or the request’s target', async () => {
    const decoy = await api(obey);
    const { host } = new URL(decoy.origin);
    const origin = await serve(bareApp().app.set('trust proxy', true));
    const headers = { ...ada.headers, host, 'x-forwarded-host': host };
    for (const path of ['/', `//${host}/`, `${decoy.origin}/`]) {
      expect(appOf((await request(origin, { headers, path })).html)).toBe('<p>session=ada</p>');
    }
    expect(decoy.seen).toEqual([]);
  });

  test('resolves a URL with no leading slash against the page’s path', async () => {
    const { get } = await open(<Call url="../api/me" />, { mountAt: '/shop' });
    expect(appOf((await get('/shop/item?next=/a/b', ada)).html)).toBe('<p>session=ada</p>');
  });

  test.each([
    ['a path that no route answers', load, '/missing'],
    ['a redirect to a page', load, order('/api/obey', { to: '/sign-in' })],
    ['a public procedure', loadPublic, '/missing'],
  ])('starts no second render for %s', async (_name, of, url) => {
    const urls = new Set();
    const init = { headers: { accept: 'text/html' } };
    const { get } = await open(
      (context) => (urls.add(context.url), (<Call of={of} url={url} init={init} />)),
    );
    expect((await get('/')).html).toContain('status 404');
    expect([...urls]).toEqual(['/']);
  });

  test('on a Unix socket the error says to set baseUrl, and that mends it', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'headwater-'));
    const socketPath = join(folder, 'http.sock');
    const baseUrl = await serve(express().use(me));
    const [without, mended] = [bareApp(), bareApp({ fetch: { baseUrl } })];
    const server = express().use('/mended', mended.app).use(without.app).listen(socketPath);
    try {
      await once(server, 'listening');
      expect((await request({ socketPath })).status).toBe(502);
      expect(without.errors).toEqual([expect.stringContaining('Set fetch.baseUrl')]);
      const { html } = await request({ socketPath, path: '/mended', ...ada });
      expect(appOf(html)).toBe('<p>session=ada</p>');
    } finally {
      server.close();
      rmSync(folder, { recursive: true, force: true });
    }
  });

  test('renderPage() has none without a request, and uses baseUrl and headers', async () => {
    expect((await render(<Call />)).errors[0].message).toContain('Set fetch.baseUrl');
    const own = await api(obey);
    const page = await render(<Call url={order('/', { set: 'a=1' })} />, {
      ...ada,
      fetch: { baseUrl: own.origin },
    });
    expect(own.cookies()).toEqual(['session=ada']);
    expect(page.headers).toMatchObject({
      'set-cookie': ['a=1'],
      'cache-control': 'private, no-store',
    });
  });
});

describe('relayed cookies', () => {
  const cookies = [
    'session=new; Path=/; HttpOnly; SameSite=Lax; Partitioned',
    'seen=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT; Path=/',
  ];

  test('join earlier middleware’s on a redirect, intact, without the malformed ones', async () => {
    const url = order('/api/obey', { set: [cookies[0], 'no pair', '=nameless', cookies[1]] });
    const { get, errors } = await open(
      <Call url={url}>
        <Redirect to="/home" />
      </Call>,
      { preset: { 'set-cookie': 'early=1; Path=/' } },
    );
    const { status, headers } = await get('/', ada);
    expect([status, headers.get('location')]).toEqual([302, '/home']);
    expect(headers.getSetCookie()).toEqual(['early=1; Path=/', ...cookies]);
    expect([headers.get('cache-control'), errors]).toEqual(['private, no-store', []]);
  });

  test('are carried by a nested load, and survive a render that throws', async () => {
    let carried;
    const { get } = await open(
      <Call url={order('/api/obey', { set: cookies[0] })}>
        <Call>{(data) => (carried = data).missing.field}</Call>
      </Call>,
    );
    const { status, headers } = await get('/', ada);
    expect([status, carried, headers.getSetCookie()]).toEqual([500, 'session=new', [cookies[0]]]);
    expect(headers.get('cache-control')).toBe('private, no-store');
  });

  test('one that comes after the headers is reported by name, without its value', async () => {
    const gate = deferred();
    const slow = await api((req, res) => gate.promise.then(() => obey(req, res)));
    const { origin, errors } = await open(
      <Call url={order('/', { set: 'session=hush' })} ssr="noncritical" />,
      { fetch: { baseUrl: slow.origin } },
    );
    const response = await fetch(origin, ada);
    gate.resolve();
    expect(await response.text()).toContain('</html>');
    expect(errors.map(({ message }) => message)).toEqual([expect.stringContaining('"session"')]);
    expect(errors[0].message).not.toContain('hush');
  });
});

describe('caching headers of a route marked public', () => {
  const PUBLIC = 'public, max-age=60, s-maxage=600';
  const PRIVATE = 'private, max-age=60';
  const preset = { 'cache-control': PUBLIC, 'cdn-cache-control': 'max-age=600', vary: 'Origin' };
  const relaying = <Call url={order('/api/obey', { set: 'a=1' })} />;
  const forwarding = (name) => ({ forwardCookies: [], forwardHeaders: [name] });

  test.each([
    ['no call', <p />, ada.headers, {}, PUBLIC, []],
    ['a forwarded cookie', <Call />, ada.headers, {}, 'private, no-store', ['Cookie']],
    ['a visitor with no cookie', <Call />, {}, {}, PUBLIC, ['Cookie']],
    ['only unlisted cookies', <Call />, ada.headers, { forwardCookies: ['a'] }, PUBLIC, ['Cookie']],
    ['credentials omitted', <Call init={{ credentials: 'omit' }} />, ada.headers, {}, PUBLIC, []],
    ['a public procedure', <Call of={loadPublic} />, ada.headers, {}, PUBLIC, []],
    ['a relayed cookie', relaying, {}, {}, 'private, no-store', ['Cookie']],
    ['a token', <Call />, { 'x-token': 't' }, forwarding('X-Token'), PRIVATE, ['X-Token']],
    ['a language', <Call />, {}, forwarding('Accept-Language'), PUBLIC, ['Accept-Language']],
  ])('with %s', async (_name, element, sent, fetch, cacheControl, vary) => {
    const { get } = await open(element, { preset, fetch });
    const { status, headers } = await get('/', { headers: sent });
    expect([status, headers.get('cache-control')]).toEqual([200, cacheControl]);
    expect(headers.get('vary').split(', ').sort()).toEqual([...vary, 'Origin'].sort());
    expect(headers.has('cdn-cache-control')).toBe(cacheControl === PUBLIC);
  });

  test('with a noncritical call that is not waited for', async () => {
    const { get } = await open(<Call ssr="noncritical" />, { preset, noncriticalWaitMs: 0 });
    const { headers, html } = await get('/', ada);
    expect(html).toContain('session=ada');
    expect(headers.get('cache-control')).toMatch(/^private/);
  });

  test('with a late load that first uses the cookie after the headers were sent', async () => {
    const gate = deferred();
    const late = procedure((context) => gate.promise.then(() => call(context)));
    const { origin } = await open(<Call of={late} ssr="noncritical" />, { preset });
    const response = await fetch(origin, ada);
    gate.resolve();
    expect(await response.text()).toContain('session=ada');
    expect(response.headers.get('cache-control')).toMatch(/^private/);
  });
});

describe('a call in flight', () => {
  test('is aborted at the page’s deadline', async () => {
    const silent = await rawApi(() => {});
    const { get } = await open(<Call url={silent.origin} />, { timeoutMs: 1000 });
    expect((await get()).status).toBe(504);
    await until(() => silent.requests.length === 1 && silent.open.size === 0);
  });

  test('is aborted when the visitor leaves', async () => {
    const silent = await rawApi(() => {});
    const { get, errors } = await open(<Call url={silent.origin} />);
    const controller = new AbortController();
    const visit = get('/', { signal: controller.signal }).catch(() => {});
    await until(() => silent.open.size === 1);
    controller.abort();
    await Promise.all([visit, until(() => silent.open.size === 0)]);
    expect(errors).toEqual([]);
  });

  test('that times out gives 502, and no internal address in the page', async () => {
    const silent = await rawApi(() => {});
    const { get, errors } = await open(<Call url={silent.origin} />, { fetch: { timeoutMs: 50 } });
    const { status, html } = await get();
    expect([status, appOf(html)]).toEqual([502, '<p>TimeoutError: Something went wrong</p>']);
    expect(errors[0].message).toContain(silent.origin);
  });
});

describe('a public procedure', () => {
  const headers = { ...ada.headers, authorization: 'Bearer ada' };
  const init = { credentials: 'include' };

  test.each([
    ['the default client', { fetch: { forwardHeaders: ['authorization'] } }],
    ['a wrapped client', { fetchClient: (context) => createFetchClient(context) }],
  ])('gets no credentials through %s, and sets none', async (_name, options) => {
    const { get } = await open(
      <Call of={loadPublic} url={order('/api/obey', { set: 'a=1; Path=/' })} init={init}>
        <Call of={loadPublic} init={init} />
        <Call />
      </Call>,
      options,
    );
    const page = await get('/', { headers });
    expect(appOf(page.html)).toBe('<p>ok</p><p>nobody</p><p>session=ada</p>');
    expect(page.headers.getSetCookie()).toEqual([]);
  });

  test('gets none from a client that forwards whatever it finds', async () => {
    const fetchClient =
      ({ req, isPublic }) =>
      async () =>
        Response.json(`${isPublic} ${req.get('cookie')} ${req.get('authorization')}`);
    const { get } = await open(<Call of={loadPublic} />, { fetchClient });
    expect(appOf((await get('/', { headers })).html)).toBe('<p>true undefined undefined</p>');
  });
});

describe('the app’s own fetchClient', () => {
  test('is made for each request, makes the page private, and is told when it ends', async () => {
    const signals = [];
    const fetchClient = ({ req, signal }) => {
      signals.push(signal);
      return async (url) => Response.json(`${url} ${req.headers.cookie}`);
    };
    const { get } = await open(<Call />, { fetchClient });
    for (const cookie of ['session=ada', 'session=bo']) {
      const { html, headers } = await get('/', { headers: { cookie } });
      expect(appOf(html)).toBe(`<p>/api/me ${cookie}</p>`);
      expect([headers.get('cache-control'), headers.get('vary')]).toEqual([
        'private, no-store',
        'Cookie',
      ]);
    }
    expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
  });

  test('keeps the jar and the relay when it wraps createFetchClient', async () => {
    const urls = [];
    const fetchClient = ({ req, res, signal }) => {
      const inner = createFetchClient({ req, res, signal, timeoutMs: PATIENT_MS });
      return (input, init) => (urls.push(input), inner(input, init));
    };
    const url = order('/api/obey', { set: 'session=new' });
    const { get } = await open(
      <Call url={url}>
        <Call />
      </Call>,
      { fetchClient },
    );
    const { html, headers } = await get('/', ada);
    expect([appOf(html), urls]).toEqual(['<p>ok</p><p>session=new</p>', [url, '/api/me']]);
    expect(headers.getSetCookie()).toEqual(['session=new']);
    expect(headers.get('cache-control')).toBe('private, no-store');
  });
});
