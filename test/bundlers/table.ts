// The cases that every bundler must pass, on one app.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, jest, test } from '@jest/globals';
import { sleep, until } from '../support/async.js';
import { browserTest, openTab } from '../support/browser.js';
import { run } from '../support/pack.js';
import { edit, SLOW_MS, start, WAIT_MS } from '../tooling/support.js';
import { BUNDLERS, copyApp } from './bundlers.js';

jest.setTimeout(SLOW_MS);

const MARKS = ['.card', '.item', '.chart', 'An item', 'A chart'];
const textOf = async (server, path) => (await server.get(path)).text();
const urlsIn = (html) =>
  Array.from(html.matchAll(/<(?:link|script) [^>]*(?:href|src)="(.+?)"/g), ([, url]) => url);
const complaints = ({ messages }) =>
  messages.filter((text) => !/^\[(vite|HMR|\w+-dev-server)\]/.test(text));

const stylesOn = (page) =>
  page.evaluate(() => {
    const of = (selector) => getComputedStyle(document.querySelector(selector));
    return {
      order: `${of('h1').margin} ${of('h1').padding}`,
      package: `${of('aside').margin} ${of('aside').padding}`,
      module: of('b').color,
      lazy: `${of('p').padding} ${of('p').color}`,
      image: document.querySelector('img').naturalWidth,
    };
  });

const STYLES = {
  order: '4px 5px',
  package: '6px 8px',
  module: 'rgb(3, 3, 3)',
  lazy: '3px rgb(1, 1, 1)',
  image: 7,
};

/** A lazy route, deep in the site, is styled with no script, and stays so when it has hydrated. */
async function expectWholePage(server, path = '/books/7/item') {
  const unscripted = (await openTab({ javaScriptEnabled: false })).page;
  await unscripted.goto(server.origin + path);
  expect(await unscripted.locator('b').textContent()).toBe('fresh mint');
  expect(await stylesOn(unscripted)).toEqual(STYLES);
  expect(await textOf(server, '/preview')).toContain('id="preview"');
  expect(await textOf(server, '/secret')).toBe('swordfish');

  const tab = await server.visit(path);
  await tab.page.waitForFunction(() => window.go);
  await tab.page.getByText('at last').waitFor();
  expect(await stylesOn(tab.page)).toEqual(STYLES);
  expect([tab.requests.filter((url) => url.includes('/api/')), complaints(tab)]).toEqual([[], []]);
  return tab;
}

/** `prepare` gives a folder with the packages in it. test/versions calls this. */
export function describeBundler(name, prepare) {
  const { packages, build, develop, restartsOnEdit } = BUNDLERS[name];
  const { server: serverFile = 'dist/server/server.js', served = 'dist/client' } = BUNDLERS[name];
  const secret = { SECRET_WORD: 'swordfish' };
  let app;
  beforeAll(async () => void (app = copyApp(name, await prepare(packages))));

  function buildWith(...settings) {
    rmSync(join(app, serverFile), { force: true });
    return run(app, 'env', 'SECRET_WORD=at-build-time', ...settings, ...build.split(' '));
  }
  const serve = () => start('/', `node ${join(app, serverFile)}`, secret);
  const cachingOf = async (server, url) => (await server.get(url)).headers.get('cache-control');

  describe('a production build', () => {
    let output;
    beforeAll(async () => void (output = await buildWith()));

    test('gives no warning, and puts nothing of the server’s among the browser’s files', () => {
      expect(output.stderr + output.stdout).not.toMatch(/warning|error/i);
      const texts = readdirSync(join(app, served), { recursive: true })
        .filter((file) => /\.\w+$/.test(file) && file !== '.vite')
        .map((file) => readFileSync(join(app, served, file), 'utf8'));
      expect(texts.join()).toContain('An item');
      expect(texts.join()).not.toMatch(/at-build-time|SECRET_WORD/);
    });

    test('links the chunks and styles of the lazy route that a page rendered, and no others', async () => {
      const server = await serve();
      async function marksOn(path) {
        const texts = urlsIn(await textOf(server, path)).map((url) => textOf(server, url));
        const all = (await Promise.all(texts)).join();
        return MARKS.filter((mark) =>
          new RegExp(mark[0] === '.' ? `\\${mark} ?{` : mark).test(all),
        );
      }
      expect(await marksOn('/item')).toEqual(['.card', '.item', 'An item']);
      expect(await marksOn('/chart')).toEqual(['.card', '.chart', 'A chart']);
      expect(await marksOn('/')).toEqual([]);
      expect(server.output()).toBe('');
    });

    test('caches hashed files for good, but not the public folder’s, and hides its own', async () => {
      const server = await serve();
      for (const url of [...urlsIn(await textOf(server, '/item')), '/preview'])
        expect([url, await cachingOf(server, url)]).toEqual([
          url,
          expect.stringMatching(/immutable/),
        ]);
      expect(await textOf(server, '/robots.txt')).toBe('User-agent: *\n');
      expect(await cachingOf(server, '/robots.txt')).not.toContain('immutable');
      for (const path of ['/server.js', '/headwater.json', '/.vite/headwater.json'])
        expect((await server.get(path)).status).toBe(404);
    });

    browserTest('is styled at first paint, hydrates, and fetches no file twice', async () => {
      const tab = await expectWholePage(await serve());
      const { page, requests } = tab;
      await page.evaluate(() => window.go('/chart'));
      await page.getByText('A chart').waitFor();
      expect((await stylesOn(page)).lazy).toBe('3px rgb(2, 2, 2)');
      const code = requests.filter((url) => /\.(js|css)$/.test(url));
      expect([code, complaints(tab)]).toEqual([[...new Set(code)], []]);
    });

    browserTest('lets prefetchPage fetch the next route’s code', async () => {
      const server = await serve();
      const { page, requests } = await server.visit('/');
      await page.waitForFunction(() => window.go);
      await page.evaluate(() => void window.prefetch('/chart'));
      const needed = urlsIn(await textOf(server, '/chart'));
      await until(() => needed.every((url) => requests.includes(url)));
    });
  });

  browserTest('a base path is obeyed, and a name with no hash is not cached for good', async () => {
    await buildWith('BASE=/static/', 'UNHASHED=true');
    const server = await serve();
    await expectWholePage(server);
    const urls = urlsIn(await textOf(server, '/item'));
    expect(urls.filter((url) => !url.startsWith('/static/'))).toEqual([]);
    expect(urls).toContain('/static/main.js');
    expect(await cachingOf(server, '/static/main.js')).not.toContain('immutable');
  });

  browserTest('a relative base works on a page at any depth', async () => {
    await buildWith('BASE=./');
    await expectWholePage(await serve());
  });

  browserTest('in development, an edit shows on both sides, and so does a fault', async () => {
    const server = await start(app, develop, secret);
    const shows = (check, path = '/') =>
      until(
        () =>
          server
            .get(path, { accept: 'text/html' })
            .then((got) => got.text())
            .then(
              (html) => check.test(html),
              () => false,
            ),
        WAIT_MS,
        // Vite's watcher drops a change that comes within 50 ms of the last one that it saw.
      ).then(() => sleep(200));
    await shows(/<h1>Heading/);
    const { page } = await expectWholePage(server);
    expect(await textOf(server, '/robots.txt')).toBe('User-agent: *\n');
    expect(await textOf(server, '/server.js')).not.toContain('SECRET_WORD');
    expect(await textOf(server, '/count')).toBe('1');

    edit(app, 'src/Item.jsx', 'An item', 'A thing');
    await page.getByText('A thing').waitFor();
    await shows(/A thing/, '/item');
    const linked = urlsIn(await textOf(server, '/item')).filter((url) => /Item.*\.js/.test(url));
    for (const url of linked) expect(await textOf(server, url)).toContain('A thing');
    expect(await textOf(server, '/count')).toBe(restartsOnEdit ? '1' : '2');
    edit(app, 'src/counter.js', 'count += 1', 'count += 10');
    await shows(/^\d+0$/, '/count');
    expect(server.output()).not.toMatch(/defined again|\[HMR\]/);

    await page.close();
    const mend = edit(app, 'src/Header.jsx', '<h1>Heading</h1>', '<h1>{missing.name}</h1>');
    await shows(/missing is not defined.*src\/Header\.jsx(\?\w+)?:4/s);
    mend();
    await shows(/<h1>Heading/);
    const mendAgain = edit(app, 'src/Header.jsx', '</h1>', '</h2>');
    await shows(/^(?!.*missing).*Header\.jsx/s);
    const broken = await server.visit('/');
    if (name === 'vite') await until(() => broken.messages.includes('[vite] connected.'));
    mendAgain();
    await broken.page.getByRole('heading', { name: 'Heading', exact: true }).waitFor();
  });
}
