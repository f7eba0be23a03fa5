// The tarball, installed outside the checkout with the oldest and with the newest peers.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { until } from '../support/async.js';
import { browserTest, openTab } from '../support/browser.js';
import { install, outsideEnv, peerSets, run } from '../support/pack.js';
import { CONSUMER, expectGreeting, INSTALL_MS } from '../package/consumer.js';

/** Builds fixtures/consumer/site. Its server loads the installed package as it is, unbundled. */
async function startSite(folder, mode) {
  const common = {
    absWorkingDir: folder,
    bundle: true,
    splitting: true,
    format: 'esm',
    jsx: 'automatic',
    logLevel: 'error',
  };
  const define = { 'process.env.NODE_ENV': `"${mode}"` };
  await build({ ...common, entryPoints: ['site/client.jsx'], outdir: mode, define });
  await build({
    ...common,
    entryPoints: ['site/server.jsx'],
    outdir: 'out',
    outExtension: { '.js': '.mjs' },
    packages: 'external',
  });
  const env = { ...outsideEnv, NODE_ENV: mode };
  const child = fork('out/server.mjs', [mode], { cwd: folder, env, execArgv: [], silent: true });
  const site = { child, stderr: '' };
  child.stderr.on('data', (text) => (site.stderr += text));
  const [port] = await Promise.race([once(child, 'message'), once(child, 'close')]);
  if (!child.connected) throw new Error(site.stderr);
  return Object.assign(site, { origin: `http://127.0.0.1:${port}` });
}

const paragraphs = (html) => [...html.matchAll(/<p>(.*?)<\/p>/g)].map(([, text]) => text);

describe.each([
  ['oldest', { express: 4, react: 18, 'react-redux': 8, redux: 4, 'redux-thunk': 2 }],
  ['newest', { express: 5, react: 19, 'react-redux': 9, redux: 5, 'redux-thunk': 3 }],
])('with the %s peers', (name, majors) => {
  let folder;

  beforeAll(async () => {
    folder = await install({ from: CONSUMER, dependencies: peerSets[name] });
    for (const [peer, major] of Object.entries(majors)) {
      const file = join(folder, 'node_modules', peer, 'package.json');
      expect([peer, parseInt(JSON.parse(readFileSync(file, 'utf8')).version)]).toEqual([
        peer,
        major,
      ]);
    }
  }, INSTALL_MS);

  test.each(['import.mjs', 'require.cjs'])('%s renders a page', (script) =>
    expectGreeting(folder, script),
  );

  test('a page is stored, with its query', async () => {
    expect(await expectGreeting(folder, 'stored.cjs')).toContain('Headwater; hit');
  });

  test('both builds in one process share one registry', async () => {
    expect(await expectGreeting(folder, 'both.mjs')).toContain('<h2>From the other build</h2>');
  });

  test('Jest with no configuration tests a connected component, in Node and in jsdom', async () => {
    const jest = resolve('node_modules/jest/bin/jest.js');
    const flags = ['--json', '--runInBand', `--cacheDirectory=${join(folder, '.cache')}`];
    const { stdout } = await run(folder, process.execPath, jest, ...flags);
    expect(JSON.parse(stdout)).toMatchObject({ success: true, numPassedTests: 2 });
  }, 120_000);

  describe.each(['development', 'production'])('in %s', (mode) => {
    let site;
    beforeAll(async () => void (site = await startSite(folder, mode)), 120_000);
    afterAll(() => site?.child.kill());

    const ask = async (path, init) => (await fetch(site.origin + path, init)).json();
    const release = () => ask('/release', { method: 'POST' });

    afterEach(async () => {
      await release();
      const unexpected = [await ask('/errors'), site.stderr];
      site.stderr = '';
      expect(unexpected).toEqual([[], '']);
    });

    async function get(path) {
      const response = await fetch(site.origin + path);
      return { status: response.status, html: await response.text() };
    }

    /** Opens a page. `settle` waits for its paragraphs, and gives what the browser said and called. */
    async function visit(path) {
      const { page, messages, requests } = await openTab();
      const response = await page.goto(site.origin + path, { waitUntil: 'commit' });
      async function settle(...texts) {
        await page.locator('body[data-ready]').waitFor({ state: 'attached' });
        await until(
          async () => String(await page.locator('p').allTextContents()) === String(texts),
        );
        return {
          // Chromium logs the page's own status if it is an error.
          messages: messages.filter((text) => !text.includes(`status of ${response.status()}`)),
          calls: requests.filter((url) => url.startsWith('/api/')),
        };
      }
      return { page, response, settle };
    }
    const SILENT = { messages: [], calls: [] };

    test('React.lazy with a loader inside is whole on the first request', async () => {
      const first = await get('/lazy');
      expect([first.status, paragraphs(first.html)]).toEqual([200, ['item lazy']]);
      expect(await get('/lazy')).toEqual(first);
    });

    test('a throw inside Suspense gives the fallback and 500, and only onError hears why', async () => {
      const { status, html } = await get('/throws');
      expect([status, paragraphs(html)]).toEqual([500, ['fallback']]);
      expect(html).not.toMatch(/secret|Throws/);
      expect(await ask('/errors')).toEqual(['render: secret failure']);
    });

    test('long multibyte text passes through the stream renderer unchanged', async () => {
      const line = (n) => 'x'.repeat(n % 7) + 'é語😀'.repeat(20 + n);
      const lines = Array.from({ length: 100 }, (_, n) => line(n));
      const texts = [...lines, lines.join('')];
      const { html } = await get('/text');
      expect(['\0', '\ufffd', ' hidden'].filter((text) => html.includes(text))).toEqual([]);
      expect(String(paragraphs(html)) === String(texts)).toBe(true);
    });

    browserTest.each([
      ['/nested', ['item outer', 'item rpc']],
      ['/lazy', ['item lazy']],
    ])('%s hydrates with no message and no call', async (path, texts) => {
      const { response, settle } = await visit(path);
      expect(paragraphs(await response.text())).toEqual(texts);
      expect(await settle(...texts)).toEqual(SILENT);
    });

    browserTest('the browser’s slice and a lazy route’s are both kept', async () => {
      const { response, settle } = await visit('/own');
      expect(paragraphs(await response.text())).toEqual(['empty', 'fallback', 'item post']);
      expect(await settle('hat', '/own', 'item post!')).toEqual(SILENT);
    });

    browserTest('useThunk aborts the call for its last argument', async () => {
      expect(await (await visit('/abort')).settle('first')).toEqual(SILENT);
    });

    // The rest needs the warnings that only the development build gives.
    if (mode === 'production') return;

    browserTest.each([
      ['the whole app waits for code', 'lazy', [], 'lazy'],
      ['the whole app waits for data', 'query', [], 'held'],
      ['a boundary waits for code', 'boundary', ['fallback'], 'lazy'],
    ])('the deadline passing while %s gives 504, and the browser finishes', async (...row) => {
      const [, path, sent, id] = row;
      const { page, response, settle } = await visit(`/deadline/${path}`);
      expect([response.status(), paragraphs(await response.text())]).toEqual([504, sent]);
      expect(await ask('/errors')).toEqual([expect.stringMatching(/^deadline: /)]);
      await until(async () => (await release(), page.getByText(`item ${id}`).count()));
      expect(await settle(`item ${id}`)).toEqual({ messages: [], calls: [`/api/${id}`] });
    });

    browserTest('useQuery with suspense and no ssr hydrates silently', async () => {
      const { response, settle } = await visit('/suspense');
      expect([response.status(), paragraphs(await response.text())]).toEqual([200, ['fallback']]);
      expect(await settle('item browser')).toEqual({ messages: [], calls: ['/api/browser'] });
    });

    browserTest.each(['/id', '/id/streamed'])('useId agrees on %s', async (path) => {
      const { page, response, settle } = await visit(path);
      const sent = [...(await response.text()).matchAll(/<input id="(.+?)"/g)].map(([, id]) => id);
      await page.locator('[data-browser-id]').nth(1).waitFor();
      const ids = await page.$$eval('input', (all) => all.map(({ dataset }) => dataset.browserId));
      expect([ids, new Set(ids).size]).toEqual([sent, 2]);
      expect(await settle()).toEqual(SILENT);
    });

    browserTest('late data reaches a page that has hydrated, with no call', async () => {
      const { settle } = await visit('/late');
      expect(await settle('loading')).toEqual(SILENT);
      await until(release);
      expect(await settle('item held')).toEqual(SILENT);
    });
  });
});
