import { request } from 'node:http';
import { describe, expect, test } from '@jest/globals';
import compression from 'compression';
import { json } from 'headwater';
import { renderPage, ssr } from 'headwater/server';
import helmet from 'helmet';
import { Link, Route, Routes, StaticRouter } from 'react-router';
import { createStore } from '../../fixtures/apps/store.js';
import { sleep } from '../support/async.js';
import { appOf, procedure, render, Show, site, stateOf } from '../support/page.js';

/** Sends the target as it is, which fetch would tidy up. */
const raw = (origin, path, headers = {}) =>
  new Promise((resolve, reject) =>
    request(origin, { path, headers }, (response) => resolve(response.resume()))
      .on('error', reject)
      .end(),
  );

describe('the middleware', () => {
  test('sends a complete document, with its assets', async () => {
    const assets = (req) => ({
      scripts: [`/app.js?${req.query.v}`],
      styles: ['/app.css'],
      preloads: ['/chunk.js'],
    });
    const { get } = await site(<p>hello</p>, { assets });
    const { html, headers } = await get('/?v="><b>');
    expect(headers.get('content-type')).toBe('text/html; charset=utf-8');
    expect(html).toBe(
      '<!doctype html><html><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">' +
        '<link rel="stylesheet" href="/app.css"><link rel="modulepreload" href="/chunk.js"></head>' +
        '<body><div id="root"><p>hello</p></div>' +
        '<script type="application/json" id="headwater-state">{"version":1,"state":{"iguazuRPC":{}}}</script>' +
        '<script type="module" src="/app.js?&#34;&#62;&#60;b&#62;"></script></body></html>',
    );
  });

  test('works under a mount prefix, and gives render the whole URL', async () => {
    const { get } = await site(({ url, req }) => `${url} ${req.baseUrl}`, { mountAt: '/shop' });
    expect(appOf((await get('/shop/cart?step=2')).html)).toBe('/shop/cart?step=2 /shop');
    expect((await get('/elsewhere')).html).toBe('passed on');
  });

  test('answers HEAD with the headers of GET, and passes other methods on', async () => {
    const { get } = await site(<p>hello</p>);
    const [page, head] = [await get(), await get('/', { method: 'HEAD' })];
    expect(head).toMatchObject({ status: 200, html: '' });
    for (const name of ['etag', 'content-length'])
      expect(head.headers.get(name)).toBe(page.headers.get(name));
    for (const method of ['POST', 'PUT', 'DELETE', 'OPTIONS'])
      expect((await get('/', { method })).html).toBe('passed on');
  });

  test('gives a 304 while the page is unchanged', async () => {
    let text = 'first';
    const { origin } = await site(<Show of={procedure(async () => text)} />);
    const { etag } = (await raw(origin, '/')).headers;
    expect((await raw(origin, '/', { 'if-none-match': etag })).statusCode).toBe(304);
    text = 'second';
    expect((await raw(origin, '/', { 'if-none-match': etag })).statusCode).toBe(200);
  });

  test('a branch that the state holds twice is sent once', async () => {
    const dehydrate = ({ iguazuRPC }) => ({ iguazuRPC, alias: iguazuRPC });
    const { get } = await site(<Show of={procedure(() => 'text')} />, { dehydrate });
    expect(stateOf((await get('/')).html).state.alias).toEqual({ $: 'ref', v: 1 });
  });

  test('gives the same ETag whichever result arrives first', async () => {
    let first;
    const get = procedure(({ args }) => sleep(args === first ? 0 : 30).then(() => args));
    const server = await site(['a', 'b'].map((id) => <Show key={id} of={get} args={id} />));
    const etags = [];
    for (first of 'ab') etags.push((await server.get()).headers.get('etag'));
    expect(etags[0]).toBe(etags[1]);
  });

  test('keeps the headers of earlier middleware, and tightens only what it must', async () => {
    const me = procedure(({ fetchClient }) => fetchClient('/api').then(json));
    const { get } = await site(<Show of={me} />, {
      before: (app) =>
        app
          .get('/api', (_req, res) => res.json('me'))
          .use((_req, res, next) => {
            res.set({
              'X-Kept': 'yes',
              Vary: 'Origin',
              'Cache-Control': 'public, max-age=60, s-maxage=600',
              'CDN-Cache-Control': 'max-age=600',
            });
            next();
          }),
    });
    const anonymous = Object.fromEntries((await get()).headers);
    expect(anonymous).toMatchObject({
      'x-kept': 'yes',
      vary: 'Cookie, Origin',
      'cache-control': 'public, max-age=60, s-maxage=600',
      'cdn-cache-control': 'max-age=600',
    });
    const signedIn = Object.fromEntries((await get('/', { headers: { cookie: 'a=1' } })).headers);
    expect(signedIn['cache-control']).toBe('private, no-store');
    expect(signedIn).not.toHaveProperty('cdn-cache-control');
  });

  test('works behind compression, helmet with a nonce, and trust proxy', async () => {
    const nonce = (_req, res) => res.locals.nonce;
    const data = procedure(({ fetchClient }) => fetchClient('/api').then(json));
    const { get } = await site(({ req }) => <Show of={data}>{req.protocol}</Show>, {
      nonce,
      assets: { scripts: ['/app.js'] },
      before(app) {
        app.set('trust proxy', true).use(compression({ threshold: 0 }));
        app.use((_req, res, next) => ((res.locals.nonce = 'abc'), next()));
        app.use(
          helmet({
            contentSecurityPolicy: {
              directives: { scriptSrc: [(req, res) => `'nonce-${nonce(req, res)}'`] },
            },
          }),
        );
        app.get('/api', (_req, res) => res.json('data'));
      },
    });
    const { html, headers } = await get('/', {
      headers: { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'shop.invalid' },
    });
    expect(headers.get('content-encoding')).toBe('gzip');
    expect(headers.get('content-security-policy')).toContain("script-src 'nonce-abc'");
    expect(appOf(html)).toBe('<p>data</p>https');
    expect(html).toContain('<script type="module" src="/app.js" nonce="abc">');
  });
});

describe('which requests are pages', () => {
  const html = 'text/html,application/xhtml+xml,*/*;q=0.8';
  test.each([
    ['/', {}, true],
    ['/users/j.doe', { accept: '*/*' }, true],
    ['/packages/node.js', { accept: html }, true],
    ['/', { accept: 'text/*' }, true],
    ['/missing.png', { accept: '*/*' }, false],
    ['/favicon.ico', {}, false],
    ['/app.js?v=2', { accept: '*/*' }, false],
    ['/avatar', { accept: 'image/avif,image/*,*/*;q=0.8' }, false],
    ['/chunk', { accept: '*/*', 'sec-fetch-dest': 'script' }, false],
    ['/api/typo', { accept: 'application/json, text/plain, */*' }, false],
  ])('%s with %j: %s', async (path, headers, isPage) => {
    const server = await site(<p />);
    expect((await raw(server.origin, path, headers)).statusCode).toBe(isPage ? 200 : 404);
    expect(server.passes).toBe(isPage ? 1 : 0);
  });

  test.each([
    ['/%E0%A4%A', 400],
    ['/%', 400],
    ['//', 400],
    ['//[', 400],
    ['/\\', 400],
    ['/?q=100%', 200],
    ['/?decode=%', 400],
    ['//a/b', 200],
    ['/%00', 200],
    ['http://shop.invalid/cart', 200],
  ])('%s gives %i', async (path, status) => {
    const server = await site(({ url }) => (
      <StaticRouter location={url}>
        <Routes>
          <Route
            path="*"
            element={<Link to="/">{url.includes('decode') && decodeURIComponent(url)}</Link>}
          />
        </Routes>
      </StaticRouter>
    ));
    expect((await raw(server.origin, path)).statusCode).toBe(status);
  });
});

describe('options', () => {
  const required = { createStore, render: () => null };
  test.each([
    [{ createStore: undefined }, 'ssr(): createStore must be a function (got undefined).'],
    [{ timeoutMs: '5s' }, 'ssr(): timeoutMs must be a number of milliseconds'],
    [{ timeoutMs: Infinity }, 'ssr(): timeoutMs must be'],
    [{ maxPasses: 0 }, 'ssr(): maxPasses must be a whole number of 1 or more (got 0).'],
    [{ timeout: 5 }, 'ssr(): timeout is not an option. Use: createStore, prepare, render,'],
    [{ assets: { scripts: '/app.js' } }, 'ssr(): assets.scripts must be an array of URLs'],
    [
      { fetch: { trustedOrigins: ['api.example'] } },
      'ssr(): fetch.trustedOrigins must be an array of exact origins',
    ],
    [{ types: { Money: class {} } }, 'ssr(): types must be an object of { is, encode, decode }'],
    [{ cache: new Map() }, 'ssr(): cache must be made by memoryCache() or redisCache()'],
    [{ plans: { maxCalls: -1 } }, 'ssr(): plans.maxCalls must be'],
  ])('%j fails at start-up', (options, message) => {
    expect(() => ssr({ ...required, ...options })).toThrow(message);
  });

  test('renderPage takes the visitor’s headers, and gives back what render set', async () => {
    const page = await render(
      ({ req, res }) => (res.setHeader('X-Set', 'yes'), req.headers.cookie),
      { headers: { Cookie: 'a=1' } },
    );
    expect(page).toMatchObject({
      status: 200,
      app: 'a=1',
      headers: { 'x-set': 'yes', 'content-type': 'text/html; charset=utf-8' },
    });
  });

  test('renderPage rejects with its signal’s reason', async () => {
    const controller = new AbortController();
    const stuck = procedure(
      () => new Promise(() => setImmediate(() => controller.abort('enough'))),
    );
    const rendering = renderPage({
      url: '/',
      createStore,
      render: () => <Show of={stuck} />,
      signal: controller.signal,
    });
    await expect(rendering).rejects.toBe('enough');
  });

  test('a store without the reducer says what to mount', async () => {
    const bare = (init) => {
      const store = createStore(init);
      store.replaceReducer(() => ({}));
      return store;
    };
    await expect(
      render(<Show of={procedure(async () => 1)} />, { createStore: bare }),
    ).rejects.toThrow('Mount proceduresReducer at iguazuRPC');
  });
});
