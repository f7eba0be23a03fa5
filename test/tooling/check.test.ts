// `headwater check`, on a site of plain HTML with one fault planted on each page.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import express from 'express';
import { createElement } from 'react';
import { browserTest, bundle, serveBundle } from '../support/browser.js';
import { runCheck } from '../support/check.js';
import { tempFolder } from '../support/pack.js';
import { site } from '../support/page.js';
import { serve } from '../support/serve.js';

const SLOW_MS = 180_000;
const page = (body, head = '<title>Rivers</title>') => `<!doctype html>${head}<body>${body}`;
const showing = (path) =>
  `<script>fetch('${path}').then((r) => r.json()).then(({ name }) => (document.querySelector('p').textContent = name))</script>`;
const PUBLIC = { 'Cache-Control': 'public, max-age=60' };

const FAULTY = {
  'empty-root': page(
    `<noscript>Turn it on</noscript><p></p><script>document.querySelector('p').append('Hello')</script>`,
  ),
  'missing-title': page('Hello', ''),
  'browser-only-text': page(`<p>Loading</p>${showing('/api/river')}`),
  'repeated-call': page(`<p>Rio Negro &amp; Amazon</p>${showing('/api/river')}`),
  'console-error': page(`Hello<script>console.error('\\x1b[2J\\u202eno\\x9b')</script>`),
  'broken-asset': page('Hello<img src="/gone.png">'),
  'cached-cookie': (_req, res) => res.set(PUBLIC).cookie('a', '1').send(page('Hello')),
  'cached-visitor': (req, res) => res.set(PUBLIC).send(page(req.headers.cookie ?? 'Hello')),
  status: (_req, res) => res.status(500).send(page('Sorry')),
  unreachable: (req) => req.socket.destroy(),
};

async function openSite() {
  const strangers = [];
  const other = await serve((req, res) => (strangers.push(req.url), res.end()));
  const links = [...Object.keys(FAULTY), 'sound#top', 'moved', 'away', 'file.txt', 'sign-out'].map(
    (name) => `/${name}`,
  );
  const home = page(
    [...links, other, 'mailto:a@b.test', 'http://']
      .map((href) => `<a href="${href}">Link</a>`)
      .join('') + '<form action="/form"><button>Go</button></form>',
  );
  const app = express()
    .get('/', (_req, res) => res.send(home))
    .get('/api/river', (_req, res) => res.json({ id: 1, name: 'Rio Negro & Amazon' }))
    .get('/api/me', (_req, res) => res.sendStatus(401))
    .get('/sound', (req, res) =>
      res
        .set(PUBLIC)
        .vary('Cookie')
        .send(
          page(
            `${req.headers.cookie}<script>fetch('/api/me'); document.body.append(Date())</script>`,
          ),
        ),
    )
    .get('/moved', (_req, res) => res.redirect('/sound'))
    .get('/away', (_req, res) => res.redirect(other))
    .get('/file.txt', (_req, res) => res.type('text').send('text'))
    .all(['/form', '/sign-out'], (req, res) => (strangers.push(req.url), res.end()))
    .get('/gone.png', (_req, res) => res.sendStatus(404));
  for (const [name, answer] of Object.entries(FAULTY))
    app.get(`/${name}`, typeof answer === 'string' ? (_req, res) => res.send(answer) : answer);
  return { origin: await serve(app.use((_req, res) => res.send(page('Not found')))), strangers };
}

function saved(text) {
  const file = join(tempFolder(), 'state.json');
  writeFileSync(file, text);
  return file;
}

browserTest(
  'a crawl finds each planted fault on its page and nothing else, and stays within the origin',
  async () => {
    const { origin, strangers } = await openSite();
    const cookie = { name: 'user', value: 'ada', domain: '127.0.0.1', path: '/' };
    const storage = saved(JSON.stringify({ cookies: [cookie] }));
    const { code, stdout, stderr } = await runCheck(
      origin,
      '--crawl',
      '20',
      '--storage',
      storage,
      '--json',
    );
    const { pages, findings } = JSON.parse(stdout);
    expect(findings.map(({ page, kind }) => [page.slice(origin.length + 1), kind])).toEqual([
      ...Object.keys(FAULTY).map((kind) => [kind, kind]),
      ['headwater-check-no-such-page', 'soft-404'],
    ]);
    expect([code, strangers, pages.at(-1)]).toEqual([1, [], `${origin}/sound`]);
    expect(stderr).toContain(`[2/20] ${origin}/empty-root`);
    expect(findings.find(({ kind }) => kind === 'console-error').cause).toBe(
      'The console has an error: "\uFFFD[2J\uFFFDno\uFFFD"',
    );
  },
  SLOW_MS,
);

browserTest(
  'the README shows its real report',
  async () => {
    const origin = await serve(
      express()
        .get('/api/river', (_req, res) => res.json({ name: 'Rio Negro' }))
        .get('/rivers/7', (_req, res) => res.send(FAULTY['browser-only-text'])),
    );
    const { stdout } = await runCheck(`${origin}/rivers/7`);
    const report = stdout.replaceAll(origin, 'http://localhost:3000');
    expect(readFileSync('README.md', 'utf8')).toContain(
      `$ npx headwater check http://localhost:3000/rivers/7\n${report}`,
    );
  },
  SLOW_MS,
);

browserTest(
  'it tells React’s hydration error from any other',
  async () => {
    const files = await bundle(`
    import { hydrate } from 'headwater/client';
    import { createStore } from './fixtures/apps/store.js';
    hydrate({ createStore, render: () => <p>browser</p> });`);
    const { origin } = await site(createElement('p', null, 'server'), {
      assets: { scripts: ['/assets/client.js'] },
      before: (app) => app.use(serveBundle(files)),
    });
    const { findings } = JSON.parse((await runCheck(origin, '--json')).stdout);
    expect(findings.map(({ kind }) => kind)).toEqual([
      'missing-title',
      'hydration-error',
      'soft-404',
    ]);
  },
  SLOW_MS,
);

browserTest(
  'a mismatch that React 18 logs several times is one finding, with its text and its component',
  async () => {
    const logs = String.raw`
      console.error('%o', 'Could not rehydrate: the password did not match');
      console.error('Warning: Text content did not match. Server: "%s" Client: "%s"%s', 'a', 'b', '\n at p\n at Shelf (x)');
      console.error('An error occurred during hydration.');
      throw new Error('Hydration failed');`;
    const origin = await serve(
      express().get('/', (_req, res) => res.send(page(`Hello<script>${logs}</script>`))),
    );
    const { findings } = JSON.parse((await runCheck(origin, '--json')).stdout);
    expect(findings.map(({ cause }) => cause)).toEqual([
      'Hydration failed in <Shelf>: "Warning: Text content did not match. Server: "a" Client: "b" at p at Shelf (x)"',
      'The console has an error: "Could not rehydrate: the password did not match"',
    ]);
  },
  SLOW_MS,
);

browserTest(
  'it waits for the call of a page that is still busy when its network has gone quiet',
  async () => {
    const busy = `<script>onload = () => setTimeout(() => {
      for (const end = Date.now() + 1500; Date.now() < end; );
      fetch('/api/river').then((r) => r.json()).then(({ name }) => document.body.append(name));
    }, 200)</script>`;
    const origin = await serve(
      express()
        .get('/', (_req, res) => res.send(page(`Loading${busy}`)))
        .get('/api/river', (_req, res) => setTimeout(() => res.json({ name: 'Rio Negro' }), 300)),
    );
    const { findings } = JSON.parse((await runCheck(origin, '--json')).stdout);
    expect(findings.map(({ kind }) => kind)).toEqual(['browser-only-text']);
  },
  SLOW_MS,
);

const expectRefusal = ({ code, stdout, stderr }, text) =>
  expect([code, stdout, stderr.trim().split('\n')]).toEqual([
    2,
    '',
    [expect.stringContaining(text)],
  ]);

test.each([
  [[], 'check needs a URL'],
  [['localhost:3000'], '"localhost:3000" is not a URL'],
  [['http://127.0.0.1/', '--crawl', '0'], '--crawl must be a number'],
  [['http://127.0.0.1/', '--force'], '--force'],
])('%j gets one line and exit code 2', async (args, text) =>
  expectRefusal(await runCheck(...args), text),
);

test('so do a site that is down, and a missing browser', async () => {
  expectRefusal(await runCheck(await serve((req) => req.socket.destroy())), 'does not answer');
  const { origin } = await openSite();
  expectRefusal(
    await runCheck(origin, { CHROMIUM_PATH: '/no/such/browser' }),
    'there is no browser at /no/such/browser',
  );
});

browserTest.each([
  ['{"cookies": secret', 'it is not JSON'],
  ['{}', 'it has no cookies'],
  ['{"cookies": [{"name": 1}]}', 'cannot be used'],
])('so does the storage file %s', async (text, problem) => {
  const result = await runCheck((await openSite()).origin, '--storage', saved(text));
  expectRefusal(result, problem);
  expect(result.stderr).not.toContain('secret');
});

browserTest(
  'pages that only look faulty give no finding',
  async () => {
    const calling = (path) => `<script>fetch('${path}')</script>`;
    const pages = {
      '/script': page(`<p>Москва</p>${calling('/api/cities')}`),
      '/beacon': page(`Our success stories${calling('/api/beacon')}`),
      '/leaves': page('<script>location.replace("/beacon")</script>', ''),
    };
    const app = express()
      .get('/api/cities', (_req, res) => res.json(['Москва', 'Казань', 'Самара']))
      .get('/api/beacon', (_req, res) => res.json({ status: 'success' }))
      .get('/api/cafe', (_req, res) => res.json({ name: 'Le café', since: 'not in the page' }))
      .get('/latin', (_req, res) =>
        res
          .writeHead(200, { 'Content-Type': 'text/html; charset=iso-8859-1' })
          .end(page(`<p>Le café</p>${showing('/api/cafe')}`), 'latin1'),
      )
      .get(Object.keys(pages), (req, res) => res.send(pages[req.path]));
    const origin = await serve(app);
    const urls = [...Object.keys(pages), '/latin'].map((path) => origin + path);
    expect((await runCheck(...urls)).stdout).toBe('4 pages, 0 findings.\n');
  },
  SLOW_MS,
);
