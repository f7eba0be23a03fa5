// Less usual configurations, which webpack and Rspack must both build.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, jest, test } from '@jest/globals';
import { run } from '../support/pack.js';
import { createApp, SLOW_MS, start, write } from '../tooling/support.js';
import { BUNDLERS } from './bundlers.js';

jest.setTimeout(SLOW_MS);

const FILES = {
  'src/index.js': 'import logo from "./logo.svg"; window.logo = logo;',
  'src/logo.svg': '<svg>logo</svg>',
  'src/page.css': 'h1 { color: red; background: url(./logo.svg) }',
  'src/terms.pdf': 'the terms',
  'src/key.pem': 'a private key',
  'src/salaries.pdf': 'a private file',
  'src/server.js': `import express from 'express';
    import { loadBuild } from 'headwater/webpack';
    import logo from './logo.svg';
    import terms from './terms.pdf';
    const { assets, serveAssets } = loadBuild(__dirname);
    const key = new URL('./salaries.pdf', import.meta.url).pathname;
    const app = express().use(serveAssets);
    app.get('/urls', (req, res) => res.json({ ...assets, logo, terms, key }));
    if (process.env.NODE_ENV === 'production') app.listen(process.env.PORT, '127.0.0.1');
    export default app;`,
};

const STYLED = { 'src/index.js': 'import "./page.css";' };
const STYLE_RULE = `{ test: /css$/, type: 'javascript/auto', use: () => ['style-loader', 'css-loader'] }`;

/** `fields` and `rule` are code, which joins the configuration. */
const configWith = ({ fields = '', rule = '' }) =>
  `module.exports = require('headwater/webpack').headwater(
    {
      optimization: { minimize: false },
      module: { rules: [{ test: /(svg|pdf)$/, type: 'asset/resource' }, ${rule}] },
      ${fields}
    },
    { client: 'src/index.js', server: 'src/server.js' },
  );`;

async function visit(app, command = 'node dist/server/server.js') {
  const { get } = await start(app, command);
  const urls = await (await get('/urls')).json();
  return { urls, get, textOf: async (url) => (await get(url)).text() };
}

describe.each(['webpack', 'rspack'])('%s', (name) => {
  const { packages, build, develop } = BUNDLERS[name];
  const tools = [...new Set([...packages, 'style-loader', 'css-loader'])];

  function appWith(config, files = {}, installed = tools) {
    const app = createApp(...installed);
    write(app, { ...FILES, ...files, [`${name}.config.js`]: configWith(config) });
    return app;
  }
  const buildIn = (app, ...flags) => run(app, ...build.split(' '), ...flags);
  async function buildAndVisit(config, files) {
    const app = appWith(config, files);
    await buildIn(app);
    return { app, ...(await visit(app)) };
  }

  test('style-loader yields a style sheet when a function names it', async () => {
    const { urls, textOf } = await buildAndVisit({ rule: STYLE_RULE }, STYLED);
    expect(await Promise.all(urls.styles.map(textOf))).toEqual([expect.stringContaining('red')]);
  });

  if (name === 'webpack') {
    test('a function needs mini-css-extract-plugin only if it names style-loader', async () => {
      const installed = tools.filter((tool) => tool !== 'mini-css-extract-plugin');
      await buildIn(appWith({ rule: `{ test: /js$/, use: () => [] }` }, {}, installed));
      await expect(buildIn(appWith({ rule: STYLE_RULE }, STYLED, installed))).rejects.toThrow(
        'install --save-dev mini-css-extract-plugin',
      );
    });
  }

  test('a PDF that only the server imports is served, and a file that new URL() names is not', async () => {
    const { app, urls, get, textOf } = await buildAndVisit({});
    expect(await textOf(urls.terms)).toBe('the terms');
    expect((await get(urls.key)).status).toBe(404);
    expect(readdirSync(join(app, 'dist/client'))).not.toContain(urls.key.slice(1));
    expect(readFileSync(join(app, 'dist/server', urls.terms), 'utf8')).toBe('the terms');
  });

  test('a key that the server imports is not published, even under a hashed name', async () => {
    const server = FILES['src/server.js'].replace(/const key = .*/, "import key from './key.pem';");
    const { app, urls, get } = await buildAndVisit(
      { rule: `{ test: /pem$/, type: 'asset/resource' }` },
      { 'src/server.js': server },
    );
    expect([urls.key, (await get(urls.key)).status]).toEqual([expect.stringMatching(/pem$/), 404]);
    expect(readdirSync(join(app, 'dist/client')).join()).not.toContain('.pem');
  });

  test('the development server serves that PDF too, and not the other file', async () => {
    const { urls, get, textOf } = await visit(appWith({}), develop);
    expect(await textOf(urls.terms)).toBe('the terms');
    expect((await get(urls.key)).status).toBe(404);
  });

  test('a file of the server’s whose name could be guessed is not served', async () => {
    const { get } = await buildAndVisit({
      fields: `output: { assetModuleFilename: '[name][ext]' }`,
    });
    expect([(await get('/logo.svg')).status, (await get('/terms.pdf')).status]).toEqual([200, 404]);
  });

  test.each([`'/v/[fullhash]/'`, `'/v/[fullhash:8]/'`, '({ hash }) => `v/${hash}/`'])(
    'both sides give the same URLs with a publicPath of %s',
    async (publicPath) => {
      const fields = `output: { publicPath: ${publicPath} }`;
      const { urls, textOf } = await buildAndVisit(
        { fields, rule: STYLE_RULE },
        { 'src/server.js': `import './page.css'; ${FILES['src/server.js']}` },
      );
      expect(urls.logo).toMatch(/^\/v\/[\da-f]{8,}\//);
      expect(await textOf(urls.logo)).toBe('<svg>logo</svg>');
      expect(await textOf(urls.scripts[0])).toContain('window.logo');
    },
  );

  test('entry may be a function', async () => {
    const fields = `entry: async () => ({ other: './src/logo.svg', page: './src/index.js' })`;
    const { urls, textOf } = await buildAndVisit({ fields });
    expect(urls.scripts).toEqual(['/page.js']);
    expect(await textOf('/page.js')).toContain('window.logo');
  });

  test('--output-path is refused before the server’s code is written', async () => {
    const app = appWith({});
    await expect(buildIn(app, '--output-path', join(app, 'out'))).rejects.toThrow(
      /both builds go to .*out.*Remove --output-path/,
    );
    expect(existsSync(join(app, 'out/server.js'))).toBe(false);
  });
});
