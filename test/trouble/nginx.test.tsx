// The manual's own block, in real nginx.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, expect, jest } from '@jest/globals';
import { json } from 'headwater';
import { blocksOf } from '../docs/examples.js';
import { storing } from '../server/pages/support.js';
import { deferred, until } from '../support/async.js';
import { appOf, procedure, Show, site } from '../support/page.js';
import { needProgram } from '../support/programs.js';
import { freePorts } from '../support/redis.js';

const { path, test } = needProgram({
  names: ['nginx'],
  setting: 'NGINX_PATH',
  debianPackage: 'nginx-light',
});

const cleanUps = [];
afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));

async function behindNginx({ origin }, { hasCache } = {}) {
  const [[port], folder] = [await freePorts(1), mkdtempSync(join(tmpdir(), 'headwater-nginx-'))];
  chmodSync(folder, 0o777);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${name};`,
  );
  const caching =
    'proxy_cache_path cache keys_zone=pages:1m; proxy_cache pages; add_header X-Cache $upstream_cache_status always;';
  const [block] = blocksOf('docs/production.md', 'nginx');
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; pid nginx.pid; events {}
    http {
      access_log off; ${temporary.join(' ')} ${hasCache ? caching : ''}
      server { listen 127.0.0.1:${port}; location = /ready { return 204; } ${block.replace('http://127.0.0.1:3000', origin)} }
    }`,
  );
  const child = spawn(path, ['-p', folder, '-c', 'nginx.conf', '-e', 'error.log'], {
    stdio: 'inherit',
  });
  cleanUps.push(async () => {
    if (child.kill()) await once(child, 'exit');
    rmSync(folder, { recursive: true });
  });
  const get = (url, headers) => fetch(`http://127.0.0.1:${port}${url}`, { headers });
  await until(() => get('/ready').catch(() => false));
  async function visit(url, headers) {
    const response = await get(url, headers);
    const text = appOf(await response.text()).replace(/<.*?>/g, '');
    return `${response.status} ${text} ${response.headers.get('x-cache')}`;
  }
  return { get, visit };
}

const cacheable = (app) =>
  app.use((_req, res, next) => (res.set('Cache-Control', 'public, max-age=60'), next()));

test('a page is a 200 with any number of tags, and no cache keeps one that cannot name them', async () => {
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  const tags = (count) =>
    count
      ? Array.from({ length: count }, (_, at) => `${at}`.padStart(44, 'x'))
      : ['x'.repeat(1025)];
  const get = procedure(() => 'page', { tags });
  const { get: ask } = await behindNginx(
    await storing(({ url }) => <Show of={get} args={Number(url.slice(1))} />, {
      pageCache: { tagsHeader: 'Surrogate-Key' },
      before: cacheable,
    }),
  );
  const seen = new Map();
  for (const count of [0, ...Array.from({ length: 31 }, (_, at) => 66 + at)]) {
    // The hit has more headers than the miss.
    for (const response of [await ask(`/${count}`), await ask(`/${count}`)]) {
      const { status, headers } = response;
      await response.text();
      seen.set(`${status} ${headers.has('surrogate-key')} ${headers.get('cache-control')}`, count);
    }
  }
  expect([...seen.keys()]).toEqual([
    '200 false private, max-age=60',
    '200 true public, max-age=60',
  ]);
  expect(warn.mock.calls[0]).toEqual([expect.stringContaining('do not fit in Surrogate-Key')]);
  warn.mockRestore();
});

test('proxy_cache keeps each language’s page, when the render adds to Vary', async () => {
  const server = await storing(({ req }) => req.variant, {
    pageCache: { variant: (req) => req.acceptsLanguages('en', 'fr') },
    before: (app) => cacheable(app).use((_req, res, next) => (res.vary('Accept-Language'), next())),
    prepare: ({ res }) => void res.vary('X-Device'),
  });
  const { visit } = await behindNginx(server, { hasCache: true });
  const texts = [];
  for (const language of ['en', 'fr', 'en'])
    texts.push(await visit('/', { 'accept-language': language }));
  expect(texts).toEqual(['200 en MISS', '200 fr MISS', '200 en HIT']);
});

test('a stored page has one line of Vary, also when no call could have had a cookie', async () => {
  const server = await storing(({ req }) => req.hostname, {
    before: (app) => cacheable(app).use((_req, res, next) => (res.vary('Accept-Language'), next())),
    render: ({ res }) => (res.vary('X-Device'), 'page'),
  });
  const { visit } = await behindNginx(server, { hasCache: true });
  await visit('/', { 'accept-language': 'en' });
  expect(await visit('/', { 'accept-language': 'fr' })).toBe('200 page MISS');
});

test('proxy_cache keeps no visitor’s page, and no failure', async () => {
  let isDown = true;
  const getMe = procedure(({ fetchClient }) => fetchClient('/api/me').then(json));
  const server = await site(<Show of={getMe} />, {
    before: (app) =>
      cacheable(
        app.get('/api/me', (req, res) =>
          isDown ? res.sendStatus(503) : res.json(req.headers.cookie ?? 'nobody'),
        ),
      ),
  });
  const { visit } = await behindNginx(server, { hasCache: true });
  expect(await visit('/')).toMatch(/^502/);
  isDown = false;
  const texts = [];
  for (const cookie of ['ada', 'bob', '', 'ada', ''])
    texts.push(await visit('/', cookie ? { cookie: `u=${cookie}` } : {}));
  expect(texts).toEqual([
    '200 u=ada MISS',
    '200 u=bob MISS',
    '200 nobody MISS',
    '200 u=ada MISS',
    '200 nobody HIT',
  ]);
});

test('a page with late data comes through before that data', async () => {
  const gate = deferred();
  const { get } = await behindNginx(
    await site(<Show of={procedure(() => gate.promise)} ssr="noncritical" />, {
      noncriticalWaitMs: 1,
      timeoutMs: 20_000,
    }),
  );
  let html = '';
  for await (const chunk of (await get('/')).body) {
    html += Buffer.from(chunk);
    if (html.includes('<p>loading</p>')) gate.resolve('the late result');
  }
  expect(html).toContain('the late result');
});
