// A new user's first hour, from the tarball, in an empty folder.
import { existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, jest, test } from '@jest/globals';
import { until } from '../support/async.js';
import { browserTest } from '../support/browser.js';
import { runCheck } from '../support/check.js';
import { pack, run, tempFolder } from '../support/pack.js';
import { edit, isListening, searchRivers, SLOW_MS, start, write } from './support.js';

jest.setTimeout(SLOW_MS);

const QUIET = ['--prefer-offline', '--no-audit', '--no-fund'];
const HTML = { accept: 'text/html' };
let app;

const read = (name) => readFileSync(join(app, name), 'utf8');
const lineOf = (name, text) => read(name).split(text)[0].split('\n').length;
const heading = (page, name) => page.getByRole('heading', { name, exact: true }).waitFor();
const breakRender = () =>
  edit(app, 'src/App.tsx', 'return (', "throw new Error('<b>No</b> rivers');\n  return (");

beforeAll(async () => {
  const folder = tempFolder();
  const { tarball } = await pack();
  write(folder, { 'package.json': '{}' });
  await run(folder, 'npm', 'install', ...QUIET, '--legacy-peer-deps', tarball);
  await run(folder, 'npm', 'exec', '--offline', '--no', '--', 'headwater', 'init', 'my-app');
  rmSync(join(folder, 'node_modules'), { recursive: true });
  // The app must need neither the tarball that made it nor the place where it was made.
  rmSync(tarball);
  app = join(folder, 'moved');
  renameSync(join(folder, 'my-app'), app);
  await run(app, 'npm', 'install', ...QUIET);
}, SLOW_MS);

test('it depends on the copy that made it, and its types check', async () => {
  expect(JSON.parse(read('package.json')).dependencies.headwater).toMatch(/^file:vendor\/.*tgz$/);
  expect(read('.gitignore')).toContain('node_modules');
  await run(app, 'npm', 'run', 'typecheck');
});

test('init also runs from the copy in a starter', async () => {
  await run(app, 'npm', 'exec', '--offline', '--no', '--', 'headwater', 'init', '../second');
  const { dependencies } = JSON.parse(read('../second/package.json'));
  expect(existsSync(join(app, '../second', dependencies.headwater.slice(5)))).toBe(true);
});

describe('npm start', () => {
  browserTest('serves a rendered page, which hydrates and fetches nothing twice', async () => {
    const server = await start(app, 'npm start');
    const html = await (await server.get('/')).text();
    expect(html).toContain('<li>Danube');
    const urls = new Set(html.match(/\/assets\/[^"]+/g));
    expect([...urls].map((url) => url.replace(/-\w{8}\./, '-#.')).sort()).toEqual([
      '/assets/client-#.css',
      '/assets/client-#.js',
      '/assets/icon-#.svg',
    ]);
    for (const url of urls) {
      const { headers } = await server.get(url);
      expect(headers.get('cache-control')).toBe('public, max-age=31536000, immutable');
    }

    const tab = await server.visit();
    expect(await searchRivers(tab)).toEqual(['/api/rivers?search=nil']);
    expect(tab.messages).toEqual([]);
  });

  browserTest('passes headwater check, and ends cleanly on SIGTERM', async () => {
    await run(app, 'npm', 'run', 'build');
    const server = await start(app, 'node dist/server.js');
    expect((await runCheck(server.origin)).stdout).toBe('1 page, 0 findings.\n');
    await (await server.get('/')).text();
    server.child.kill('SIGTERM');
    await until(() => server.child.exitCode !== null || server.child.signalCode, 30_000);
    expect(server.child.exitCode).toBe(0);
  });

  test('shows no source and has no reload endpoints, whatever the environment holds', async () => {
    breakRender();
    const server = await start(app, 'npm start', { HEADWATER_RUN: 'left-over' });
    const response = await server.get('/', HTML);
    expect(response.status).toBe(500);
    expect(await response.text()).not.toMatch(/rivers|App\.tsx/);
    for (const path of ['listen.js', 'entry.js', 'events']) {
      expect((await server.get(`/__headwater_reload/${path}`)).status).toBe(404);
    }
    for (const path of ['/assets/server.js', '/assets/..%2Fserver.js', '/headwater.json']) {
      expect((await server.get(path)).status).toBe(404);
    }
  });
});

describe('npm run dev', () => {
  browserTest('shows edits to a component, to the API and to the styles', async () => {
    const server = await start(app, 'npm run dev');
    const tab = await server.visit();
    const { page } = tab;

    edit(app, 'src/App.tsx', '<h1>Rivers', '<h1>Streams');
    await heading(page, 'Streams');
    // As an editor that saves by replacing the file.
    write(app, { 'src/api.ts~': read('src/api.ts').replace('Yukon', 'Fraser') });
    renameSync(join(app, 'src/api.ts~'), join(app, 'src/api.ts'));
    await page.getByText('Fraser').waitFor();
    edit(app, 'src/styles.css', 'h1 {', 'h1 { display: none;');
    await page.waitForFunction(() => document.querySelector('h1')?.offsetHeight === 0);

    expect(await searchRivers(tab)).toEqual(['/api/rivers?search=nil']);
    expect(tab.messages.filter((text) => !/net::ERR_/.test(text))).toEqual([]);
  });

  browserTest('shows each kind of error with its source, as text, until it is mended', async () => {
    const server = await start(app, 'npm run dev');
    const { page } = await server.visit();

    async function expectError(title, message, file, text) {
      await heading(page, title);
      expect(await page.locator('h2').allTextContents()).toEqual([message]);
      expect(await page.locator('code').textContent()).toMatch(`${file}:${lineOf(file, text)}:`);
      expect(await page.locator('pre').textContent()).toContain(text);
    }

    let mend = edit(app, 'src/App.tsx', "useState('')", "useState('<b>'");
    const syntax = 'Expected ")" but found ";"';
    await expectError('The build failed', syntax, 'src/App.tsx', "useState('<b>'");
    mend();
    await heading(page, 'Rivers');

    mend = breakRender();
    const thrown = 'Error: <b>No</b> rivers';
    await expectError('The page failed to render', thrown, 'src/App.tsx', "Error('<b>No</b>");
    mend();
    await heading(page, 'Rivers');

    mend = edit(app, 'src/api.ts', 'export const', "throw new Error('No database');\nexport const");
    await expectError('The server stopped', 'Error: No database', 'src/api.ts', 'No database');
    mend();
    await heading(page, 'Rivers');
  });

  browserTest('starts with a missing import, and recovers when the file is made', async () => {
    edit(app, 'src/api.ts', 'export const', "import './new/module';\nexport const");
    const server = await start(app, 'npm run dev');
    const { page } = await server.visit();
    await heading(page, 'Could not resolve "./new/module"');
    write(app, { 'src/new/module.ts': 'process.exit(3);' });
    await page.getByText('It ended with code 3').waitFor();
    write(app, { 'src/new/module.ts': '' });
    await heading(page, 'Rivers');
  });

  test.each([
    ['SIGINT', 'node build.js --watch'],
    ['SIGKILL', 'node build.js --watch'],
    ['SIGTERM', 'npm run dev'],
  ])('leaves nothing running after %s to %s', async (signal, command) => {
    edit(app, 'src/api.ts', 'export const', "process.on('SIGTERM', () => {});\nexport const");
    const server = await start(app, command);
    server.child.kill(signal);
    await server.allEnded();
    expect(await isListening(server.port)).toBe(false);
  });

  test('is refused in production, and so is what it built', async () => {
    const production = { NODE_ENV: 'production' };
    await start(app, 'npm run dev');
    await expect(start(app, 'npm run dev', production)).rejects.toThrow('watch is for development');
    await expect(start(app, 'node dist/server.js', production)).rejects.toThrow(
      'holds a development build',
    );
  });
});
