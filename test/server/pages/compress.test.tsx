import { once } from 'node:events';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { createHook } from 'node:async_hooks';
import { expect, test } from '@jest/globals';
import compression from 'compression';
import { memoryCache } from 'headwater/server';
import { procedure, Show } from '../../support/page.js';
import { forEachCache, storing } from './support.js';

const LONG = 'A river of words. '.repeat(200);
const DECODERS = { br: brotliDecompressSync, gzip: gunzipSync };

/** Unlike `fetch`, this adds no `Accept-Encoding`. */
async function ask({ origin }, accepted, { path = '/', method, headers } = {}) {
  const all = { ...(accepted && { 'accept-encoding': accepted }), ...headers };
  const [response] = await once(request(origin + path, { method, headers: all }).end(), 'response');
  const bytes = await buffer(response);
  const encoding = response.headers['content-encoding'];
  const html = String(encoding && bytes.length ? DECODERS[encoding](bytes) : bytes);
  return { status: response.statusCode, headers: response.headers, encoding, bytes, html };
}

const compressing = (element = LONG, options) =>
  storing(element, { pageCache: { compress: true }, ...options });

test.each([
  ['gzip, deflate, br, zstd', 'br'],
  ['gzip', 'gzip'],
  ['br;q=0.5, gzip', 'gzip'],
  ['br;q=0, gzip;q=0', undefined],
  ['*', 'br'],
  ['deflate', undefined],
  [undefined, undefined],
])('Accept-Encoding: %s gets %s, on a miss and on a hit', async (accepted, encoding) => {
  const server = await compressing();
  const plain = await ask(await storing(LONG));
  for (const page of [await ask(server, accepted), await ask(server, accepted)]) {
    expect([page.encoding, page.html]).toEqual([encoding, plain.html]);
    expect(page.headers.vary).toMatch(/Accept-Encoding/);
    expect(Number(page.headers['content-length'])).toBe(page.bytes.length);
  }
  expect(server.renders()).toBe(1);
});

test('it is off by default', async () => {
  const { encoding, headers } = await ask(await storing(LONG), 'br');
  expect([encoding, /encoding/i.test(headers.vary)]).toEqual([undefined, false]);
});

test('many visitors cost one compression for each encoding, also behind compression()', async () => {
  const server = await compressing(LONG, { before: (app) => app.use(compression()) });
  await ask(server);
  let streams = 0;
  const hook = createHook({ init: (_id, type) => void (streams += type === 'ZLIB') }).enable();
  const get = (accepted) =>
    once(request(server.origin, { headers: { 'accept-encoding': accepted } }).end(), 'response')
      .then(([response]) => buffer(response))
      .then((bytes) => [accepted, bytes]);
  const pages = await Promise.all(['br', 'gzip', 'br', 'gzip', 'br', 'gzip'].map(get));
  hook.disable();
  expect(streams).toBe(2);
  for (const [encoding, bytes] of pages) expect(String(DECODERS[encoding](bytes))).toContain(LONG);
});

forEachCache((ownTest, createCache) => {
  ownTest('an invalidated page is never sent from its compressed copy', async () => {
    let word = 'old';
    const get = procedure(() => word, { public: true, tags: () => ['word'] });
    const server = await compressing(<Show of={get}>{LONG}</Show>, { cache: await createCache() });
    expect((await ask(server, 'br')).html).toContain('<p>old');
    word = 'new';
    expect((await ask(server, 'br')).html).toContain('<p>old');
    await server.cache.invalidate(['word']);
    expect((await ask(server, 'br')).html).toContain('<p>new');
  });
});

test('a page that was stored without compress is compressed', async () => {
  const cache = memoryCache();
  const host = { headers: { host: 'site.example' } };
  await ask(await storing(LONG, { cache }), 'br', host);
  const server = await compressing(LONG, { cache });
  const { encoding, html } = await ask(server, 'br', host);
  expect([encoding, html.includes(LONG), server.renders()]).toEqual(['br', true, 0]);
});

test('a page with a nonce is sent plain, with each visitor’s own', async () => {
  let count = 0;
  const server = await compressing(LONG, {
    nonce: () => `nonce${(count += 1)}`,
    assets: { scripts: ['/app.js'] },
  });
  const pages = [await ask(server, 'br'), await ask(server, 'br')];
  expect(pages.map(({ encoding, html }) => [encoding, /nonce="(.*?)"/.exec(html)[1]])).toEqual([
    [undefined, 'nonce1'],
    [undefined, 'nonce2'],
  ]);
});

test.each([
  ['a small page', 'short', {}],
  [
    'no-transform',
    LONG,
    {
      before: (app) =>
        app.use((_req, res, next) => (res.set('Cache-Control', 'no-transform'), next())),
    },
  ],
])('%s is sent plain', async (_name, text, options) => {
  expect((await ask(await compressing(text, options), 'br')).encoding).toBeUndefined();
});

test('HEAD has the headers of GET, and a compressed page’s ETag gives a 304', async () => {
  const server = await compressing();
  const page = await ask(server, 'gzip');
  const head = await ask(server, 'gzip', { method: 'HEAD' });
  expect([head.encoding, head.bytes.length]).toEqual(['gzip', 0]);
  expect(head.headers['content-length']).toBe(page.headers['content-length']);
  const again = await ask(server, 'gzip', { headers: { 'if-none-match': page.headers.etag } });
  expect([page.headers.etag.slice(0, 2), again.status, again.encoding]).toEqual([
    'W/',
    304,
    undefined,
  ]);
});

test('compress must be a boolean', () =>
  expect(storing(LONG, { pageCache: { compress: 'br' } })).rejects.toThrow(/pageCache\.compress/));
