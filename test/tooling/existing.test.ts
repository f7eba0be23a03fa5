// headwater/esbuild in a CommonJS app on the oldest Express 4, set up as the manual says.
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, jest, test } from '@jest/globals';
import { browserTest } from '../support/browser.js';
import { install, peerSets, run } from '../support/pack.js';
import { docBlocks, edit, lend, searchRivers, SLOW_MS, start, write } from './support.js';

jest.setTimeout(SLOW_MS);

const DIFFS = ['src/server.js', 'src/client.js'];
let app;

const removeEsbuild = () => rmSync(join(app, 'node_modules/esbuild'), { force: true });
const assetsOnDisk = () => readdirSync(join(app, 'dist/assets'));

/** Builds through the CommonJS entry point. */
function build(more = '') {
  const options = `{ client: 'src/client.js', server: 'src/server.js', ${more} }`;
  write(app, { 'build.cjs': `require('headwater/esbuild').build(${options});` });
  return run(app, 'node', 'build.cjs');
}

beforeAll(async () => {
  app = await install({ dependencies: { ...peerSets.newest, express: peerSets.oldest.express } });
  for (const name of ['App.tsx', 'api.ts', 'store.ts', 'icon.svg']) {
    cpSync(join('starter/src', name), join(app, 'src', name));
  }
  for (const name of DIFFS) write(app, { [name]: docBlocks[name].replace(/^[+ ]/gm, '') });
  write(app, { 'build.mjs': docBlocks['starter/build.js'].replaceAll('.tsx', '.js') });
}, SLOW_MS);

beforeEach(() => {
  removeEsbuild();
  lend(app, 'esbuild');
});

browserTest('ten added lines give a page that hydrates, served without esbuild', async () => {
  expect(DIFFS.flatMap((name) => docBlocks[name].match(/^\+/gm))).toHaveLength(10);
  await run(app, 'node', 'build.mjs');
  removeEsbuild();
  const server = await start('/', `node ${join(app, 'dist/server.js')}`);
  expect(await (await server.get('/')).text()).toContain('<li>Danube');
  const tab = await server.visit();
  expect(await searchRivers(tab)).toEqual(['/api/rivers?search=nil']);
  expect(tab.messages).toEqual([]);
});

browserTest('it reloads and shows errors under a strict policy, on a port of its own', async () => {
  const policy = `app.use((req, res, next) => (res.set('Content-Security-Policy', "default-src 'self'"), next()));`;
  edit(app, 'src/server.js', "app.use('/api'", `${policy}\napp.use('/api'`);
  edit(app, 'src/server.js', 'app.listen(', 'if (require.main === module) app.listen(');
  edit(app, 'src/server.js', 'process.env.PORT', 'process.env.OWN_PORT');
  const move = 'process.env.OWN_PORT = process.env.PORT;\ndelete process.env.PORT;\nawait build';
  edit(app, 'build.mjs', 'await build', move);
  const { page } = await (await start(app, 'node build.mjs --watch')).visit();

  edit(app, 'src/App.tsx', 'return (', "throw new Error('No rivers');\n  return (");
  await page.locator('code', { hasText: 'src/App.tsx:' }).waitFor();
  edit(app, 'src/App.tsx', "new Error('No rivers')", '(');
  await page.getByRole('heading', { name: 'The build failed' }).waitFor();
  edit(app, 'src/App.tsx', 'throw (;', '');
  await page.getByText('Danube').waitFor();
});

browserTest('a lazy route is a chunk of its own, and shared chunks are preloaded', async () => {
  write(app, {
    'src/Lazy.js': "import './lazy.css';\nexport default () => <p>Lazily</p>;",
    'src/lazy.css': 'p { color: rgb(1, 2, 3); background: url(/own.png) }',
    'src/Never.js': "export const never = 'Never needed';",
    'src/Shell.js': `import { lazy, Suspense } from 'react';
      const Lazy = lazy(() => import('./Lazy'));
      export const App = () => <main onClick={() => import('./Never')}><Suspense><Lazy /></Suspense></main>;`,
  });
  for (const name of DIFFS) edit(app, name, "'./App'", "'./Shell'");
  await build(`esbuild: (defaults) => ({ ...defaults, publicPath: '/static/v1' })`);
  const server = await start(app, 'node dist/server.js');
  const html = await (await server.get('/')).text();
  expect(html).toContain('<p>Lazily</p>');
  expect(html.match(/<script type="module"/g)).toHaveLength(1);

  const preloads = [...html.matchAll(/modulepreload" href="([^"]+)/g)].map(([, url]) => url);
  const chunks = assetsOnDisk().filter((name) => name.startsWith('chunk-'));
  expect(chunks).not.toEqual([]);
  const lazy = assetsOnDisk().filter((name) => name.startsWith('Lazy-'));
  expect(preloads.sort()).toEqual([...chunks, ...lazy].map((name) => `/static/v1/${name}`).sort());

  const { page, requests } = await server.visit();
  expect(await page.locator('p').evaluate((p) => getComputedStyle(p).color)).toBe('rgb(1, 2, 3)');
  expect(requests.join()).not.toContain('Never');
  const [response] = await Promise.all([page.waitForResponse(/Never-/), page.click('p')]);
  expect(await response.text()).toContain('Never needed');
});

test('the built server runs in production unless it is told otherwise', async () => {
  edit(app, 'src/server.js', 'app.listen(', "console.log(app.get('env'));\nvoid (");
  await build();
  expect((await run(app, 'node', 'dist/server.js')).stdout).toBe('production\n');
  expect((await run(app, 'env', 'NODE_ENV=test', 'node', 'dist/server.js')).stdout).toBe('test\n');
});

test('a variable that the browser’s code reads is named, and its value is not bundled', async () => {
  edit(app, 'src/client.js', 'hydrate({', 'console.log(process.env.HOME);\nhydrate({');
  expect((await build()).stderr).toMatch(/process\.env\.HOME is not defined.*src\/client\.js:4/s);
  const script = assetsOnDisk().find((name) => name.startsWith('client-'));
  expect(readFileSync(join(app, 'dist/assets', script), 'utf8')).toContain('process.env.HOME');
});

test('an image that only the server imports is served', async () => {
  write(app, { 'src/my logo.svg': '<svg/>' });
  const route = "app.get('/logo', (req, res) => res.redirect(require('./my logo.svg')));";
  edit(app, 'src/server.js', "app.use('/api'", `${route}\napp.use('/api'`);
  await build();
  const server = await start(app, 'node dist/server.js');
  expect(await (await server.get('/logo')).text()).toBe('<svg/>');
});

test('a build removes the last build’s assets, and no other file', async () => {
  await build();
  write(app, { 'dist/assets/mine.txt': '' });
  const scripts = () => assetsOnDisk().filter((name) => name.endsWith('.js'));
  const before = scripts();
  edit(app, 'src/App.tsx', '<h1>Rivers', '<h1>Streams');
  await build();
  expect(scripts()).toHaveLength(1);
  expect(scripts()).not.toEqual(before);
  expect(assetsOnDisk()).toContain('mine.txt');
});

test('a failed build says where, and leaves the last one in place', async () => {
  await build();
  const before = assetsOnDisk();
  write(app, { 'src/a.module.css': '.a { color: red }' });
  edit(app, 'src/client.js', 'import', "import './a.module.css';\nimport");
  await expect(build()).rejects.toThrow(/Use plain CSS.*src\/client\.js:1:/s);
  expect(assetsOnDisk()).toEqual(before);
});

test('mistakes in setting it up are named', async () => {
  await expect(build("client: 'gone.js'")).rejects.toThrow(/client must be a file.*gone\.js/);
  await expect(build("outDir: 'out'")).rejects.toThrow('outDir is not an option');
  await expect(build('esbuild() {}')).rejects.toThrow('the result of esbuild() must be an object');
  await expect(
    run(app, 'node', '-e', "require('headwater/esbuild').loadBuild('src')"),
  ).rejects.toThrow(`there is no build in ${join(app, 'src')}`);
  removeEsbuild();
  await expect(build()).rejects.toThrow('esbuild is not installed');
  await expect(run(app, 'node', 'build.mjs')).rejects.toThrow('esbuild is not installed');
});
