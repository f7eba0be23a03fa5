// The Redux Toolkit guide's app, before and after, under Vite.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, jest, test } from '@jest/globals';
import { until } from '../support/async.js';
import { browserTest, openTab } from '../support/browser.js';
import { run } from '../support/pack.js';
import { createApp, edit, SLOW_MS, start } from './support.js';

jest.setTimeout(SLOW_MS);

const [BEFORE, AFTER] = ['fixtures/toolkit/before', 'fixtures/toolkit/after'];
const VITE = 'node_modules/vite/bin/vite.js';
const TEAL = 'rgb(0, 128, 128)';

function copyOf(...folders) {
  const app = createApp('@reduxjs/toolkit', '@vitejs/plugin-react', 'react-router', 'vite');
  for (const folder of folders) cpSync(folder, app, { recursive: true });
  return app;
}

const textOf = async (server, path, headers) => (await server.get(path, headers)).text();
const apiCalls = ({ requests }) => requests.splice(0).filter((path) => path.startsWith('/api/'));
const complaints = ({ messages }) => messages.filter((text) => !text.startsWith('[vite]'));
const hydrated = (page, selector) =>
  page.waitForFunction(
    (one) =>
      Object.keys(document.querySelector(one) ?? {}).some((key) => /^__reactProps/.test(key)),
    selector,
  );
const borderOf = (page) =>
  page.locator('article').evaluate((article) => getComputedStyle(article).borderLeftColor);

async function firstPaint(server, path) {
  const { page } = await openTab({ javaScriptEnabled: false });
  await page.goto(server.origin + path);
  return page;
}

/** What must hold in development and in production alike. */
async function expectWholePages(server, noteStyles) {
  // The lazy route comes first, so that the server has yet to load it.
  const note = await textOf(server, '/notes/1', { cookie: 'user=ada' });
  expect(note).toMatch(/Hello, ada.*Herons at the weir.*The old weir · birds · spring/);
  expect(note).toMatch(noteStyles);
  const home = await textOf(server, '/');
  expect(home).toMatch(/Sign in.*Herons at the weir.*First swifts/);
  expect(home).not.toMatch(/note[^"]*\.(css|js)/i);
  expect(await textOf(server, '/robots.txt')).toBe('User-agent: *\n');

  const unscripted = await firstPaint(server, '/notes/1');
  expect(await borderOf(unscripted)).toBe(TEAL);
  expect((await unscripted.locator('body').boundingBox()).width).toBe(640);

  const tab = await server.visit('/notes/2');
  const { page } = tab;
  await hydrated(page, 'footer');
  await page.getByRole('link', { name: 'Sign in' }).click();
  await page.getByLabel('Name').fill('bo');
  expect(apiCalls(tab)).toEqual([]);
  await page.getByRole('button', { name: 'Go' }).click();
  await page.getByText('Hello, bo').waitFor();

  await page.reload();
  await hydrated(page, 'form');
  apiCalls(tab);
  await page.getByLabel('Title').fill('Otter');
  await page.getByRole('button', { name: 'Add' }).click();
  await page.getByRole('link', { name: 'Otter' }).waitFor();
  expect(apiCalls(tab)).toEqual(['/api/notes', '/api/notes']);
  await page.getByRole('link', { name: 'Otter' }).click();
  await page.getByText('The old weir · birds').waitFor();
  expect([await borderOf(page), complaints(tab)]).toEqual([TEAL, []]);
  return { tab, note };
}

test('at most 15 lines change, and the guide shows just those', () => {
  const changed = readdirSync(AFTER, { recursive: true }).filter(
    (file) => /\.jsx?$/.test(file) && existsSync(`${BEFORE}/${file}`) && !file.endsWith('main.jsx'),
  );
  const linesOf = (diff) => diff.match(/^[+-](?![+-]{2}).*/gm);
  const hunks = changed.flatMap((file) => {
    const flags = ['diff', '--no-index', '-U0', `${BEFORE}/${file}`, `${AFTER}/${file}`];
    return spawnSync('git', flags, { encoding: 'utf8' }).stdout.split(/^@@/m).slice(1).map(linesOf);
  });
  const sizeOf = (hunk) =>
    Math.max(...['+', '-'].map((sign) => hunk.filter((line) => line[0] === sign).length));
  expect(hunks.reduce((sum, hunk) => sum + sizeOf(hunk), 0)).toBe(15);
  const shown = /```diff\n(.*?)```/s.exec(readFileSync('docs/redux-toolkit.md', 'utf8'))[1];
  expect(linesOf(shown).sort()).toEqual(hunks.flat().sort());
});

browserTest('before, it works in the browser alone', async () => {
  const app = copyOf(BEFORE);
  await run(app, 'node', VITE, 'build');
  const server = await start(app, 'node server.js');
  expect(await textOf(server, '/notes/1')).not.toContain('Herons');
  const { page, messages } = await server.visit('/notes/1');
  await page.getByText('The old weir · birds · spring').waitFor();
  expect(messages).toEqual([]);
});

describe('after', () => {
  let app;
  beforeAll(() => void (app = copyOf(BEFORE, AFTER)));

  async function buildAndStart() {
    const { stderr } = await run(app, 'node', VITE, 'build');
    expect(stderr).toBe('');
    return start(app, 'node dist/server/server.js');
  }

  browserTest('in production', async () => {
    const server = await buildAndStart();
    const { note } = await expectWholePages(server, /stylesheet" href="\/assets\/Note-/);
    const [, chunk] = /modulepreload" href="(\/assets\/Note-[^"]+)/.exec(note);
    const caching = async (path) => (await server.get(path)).headers.get('cache-control');
    expect(await caching(chunk)).toContain('immutable');
    expect(await caching('/robots.txt')).not.toContain('immutable');
    expect(await textOf(server, '/.vite/headwater.json')).not.toContain('lazy');
    expect(server.output()).toBe('');
  });

  browserTest('with one style sheet for all, under a base', async () => {
    const options = "base: '/static/', build: { cssCodeSplit: false },\n  plugins";
    edit(app, 'vite.config.js', 'plugins', options);
    expect(await borderOf(await firstPaint(await buildAndStart(), '/notes/1'))).toBe(TEAL);
  });

  test('a file that a plugin names is not cached for good, and renderBuiltUrl is obeyed', async () => {
    const options = `experimental: { renderBuiltUrl: (file) => 'https://cdn.example/' + file },
      plugins: [{ name: 'sw', generateBundle() { this.emitFile({ type: 'asset', fileName: 'sw.js', source: '1' }); } }, `;
    edit(app, 'vite.config.js', 'plugins: [', options);
    const server = await buildAndStart();
    const urls = (await textOf(server, '/notes/1')).match(/[^"]*assets\/[^"]+/g);
    expect(urls.map((url) => new URL(url).host)).toEqual(Array(4).fill('cdn.example'));
    const worker = await server.get('/sw.js');
    expect(await worker.text()).toBe('1');
    expect(worker.headers.get('cache-control')).not.toContain('immutable');
  });

  test('in development, an edit to an injected endpoint reaches the server', async () => {
    const server = await start(app, `node ${VITE} --host 127.0.0.1 --port $PORT`);
    expect(await textOf(server, '/notes/1')).toContain('<h1>Herons');
    edit(app, 'src/Note.jsx', '`notes/${id}`', "'notes/2'");
    await until(async () => (await textOf(server, '/notes/1')).includes('<h1>First swifts'));
  });

  browserTest('in development, with Fast Refresh and errors that name their source', async () => {
    const server = await start(app, `node ${VITE} --host 127.0.0.1 --port $PORT`);
    const { tab } = await expectWholePages(server, /stylesheet" href="\/src\/note.css/);
    const { page } = tab;
    await page.getByRole('link', { name: 'Field notes' }).click();
    await page.getByLabel('Title').fill('kept');
    edit(app, 'src/Notes.jsx', '<h1>Notes', '<h1>Sightings');
    await page.getByRole('heading', { name: 'Sightings' }).waitFor();
    expect(await page.getByLabel('Title').inputValue()).toBe('kept');
    expect(await textOf(server, '/')).toContain('<h1>Sightings');

    // The linked copy of a style sheet must not keep a rule that has been taken out.
    edit(app, 'src/index.css', 'max-width: 40rem;', '');
    await page.waitForFunction(() => document.body.clientWidth > 640);
    expect(complaints(tab)).toEqual([]);

    await page.close();
    edit(app, 'src/App.jsx', '  return (', "  throw new Error('No notes');\n  return (");
    await until(async () => (await server.get('/')).status === 500);
    expect(await textOf(server, '/')).toMatch(/No notes.*src\/App\.jsx:11/s);
  });

  test('mistakes in setting it up are named', async () => {
    const load = "require('headwater/vite').loadBuild('elsewhere/server')";
    await expect(run(app, 'node', '-e', load)).rejects.toThrow(/no build in .*Build the app/);
    edit(app, 'vite.config.js', 'src/server.jsx', 'gone.jsx');
    await expect(run(app, 'node', VITE, 'build')).rejects.toThrow(/server must be a file.*gone/);
  });
});
