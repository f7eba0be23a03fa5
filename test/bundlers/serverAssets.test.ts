// Files that only the server imports, under Vite and esbuild. webpackConfigs.test.ts has webpack's and Rspack's.
import { expect, jest, test } from '@jest/globals';
import { run } from '../support/pack.js';
import { createApp, SLOW_MS, start, write } from '../tooling/support.js';
import { BUNDLERS } from './bundlers.js';

jest.setTimeout(SLOW_MS);

const ENTRIES = `client: 'client.js', server: 'server.js'`;

const filesFor = (name, pattern) => ({
  'package.json': '{ "type": "module" }',
  'client.js': 'window.isReady = true;',
  'logo.svg': '<svg>logo</svg>',
  'terms.pdf': 'the terms',
  'server.js': `import express from 'express';
    import { loadBuild } from 'headwater/${name}';
    import logo from './logo.svg';
    import terms from './terms.pdf';
    express()
      .use(loadBuild(import.meta.dirname).serveAssets)
      .get('/urls', (req, res) => res.json([logo, terms]))
      .listen(process.env.PORT, '127.0.0.1');`,
  'vite.config.js': `import { headwater } from 'headwater/vite';
    const output = { assetFileNames: '${pattern}[extname]' };
    const build = { assetsInlineLimit: 0, rollupOptions: { output } };
    export default { build, plugins: [headwater({ ${ENTRIES} })] };`,
  'build.js': `import { build } from 'headwater/esbuild';
    const esbuild = (defaults) =>
      ({ ...defaults, assetNames: '${pattern}', loader: { ...defaults.loader, '.pdf': 'file' } });
    await build({ ${ENTRIES}, esbuild });`,
});

test.each([
  ['vite', '[name]-[hash]', [200, 200]],
  ['vite', '[name]', [200, 404]],
  ['esbuild', '[name]-[hash]', [200, 200]],
  ['esbuild', '[name]', [404, 404]],
])('under %s, with names like %s, an image and a PDF get %j', async (name, pattern, statuses) => {
  const { build, server = 'dist/server/server.js' } = BUNDLERS[name];
  const app = createApp(name);
  write(app, filesFor(name, pattern));
  await run(app, ...build.split(' '));
  const { get } = await start(app, `node ${server}`);
  const [logo, terms] = await (await get('/urls')).json();
  expect([(await get(logo)).status, (await get(terms)).status]).toEqual(statuses);
});
