// What is particular to the server's build under webpack.
import { beforeAll, expect, jest, test } from '@jest/globals';
import { run } from '../support/pack.js';
import { createApp, SLOW_MS, start, write } from '../tooling/support.js';

jest.setTimeout(SLOW_MS);

const WEBPACK = ['node', 'node_modules/webpack/bin/webpack.js'];
const FILES = {
  'package.json': '{ "type": "module" }',
  'webpack.config.cjs': `const { headwater } = require('headwater/webpack');
    const { DefinePlugin } = require('webpack');
    const config = {
      output: { path: process.env.OUT ?? 'dist' },
      devtool: 'hidden-source-map',
      optimization: { minimize: false },
      resolve: { modules: [__dirname + '/src', 'node_modules'] },
      plugins: [new DefinePlugin({ 'process.env': JSON.stringify(process.env) })],
    };
    module.exports = headwater(config, { client: 'src/index.js', server: 'src/server.js' });`,
  'src/redux/word.js': 'export const word = "own";',
  'src/index.js': 'import * as shared from "./shared.js"; window.shared = shared;',
  'src/shared.js': `export { word } from 'redux/word.js'; export { theme } from 'theme';`,
  'src/server.js': `import express from 'express';
    import { loadBuild } from 'headwater/webpack';
    import greet from 'modern';
    import { darken } from 'theme-server';
    import { theme, word } from './shared.js';
    const facts = { word: () => word, greet, theme: () => (darken(), theme.name), builtBy: () => process.env.BUILT_BY };
    express()
      .use(loadBuild(import.meta.dirname).serveAssets)
      .get('/facts/:name', (req, res) => res.json(facts[req.params.name]()))
      .listen(process.env.PORT, '127.0.0.1');`,
  'node_modules/modern/package.json': '{ "type": "module", "exports": "./index.js" }',
  'node_modules/modern/index.js': 'export default () => "hello";',
  'node_modules/theme/package.json': '{}',
  'node_modules/theme/index.js': 'exports.theme = { name: "light" };',
  'node_modules/theme-server/package.json': '{ "peerDependencies": { "theme": "*" } }',
  'node_modules/theme-server/index.js':
    'exports.darken = () => (require("theme").theme.name = "dark");',
};

let app;
beforeAll(async () => {
  app = createApp('webpack', 'webpack-cli', 'webpack-dev-server');
  write(app, FILES);
  await run(app, 'env', 'PORT=1', 'BUILT_BY=ci', ...WEBPACK, '--mode', 'production');
});

test.each([
  ['a folder of the app’s may be named after a shared package', 'word', 'own'],
  ['a server’s package gets the bundled copy of its peer', 'theme', 'dark'],
  ['an ES module keeps its default export', 'greet', 'hello'],
  ['a copy of the build’s environment fills in, and does not fix the port', 'builtBy', 'ci'],
])('%s', async (_name, fact, value) => {
  const server = await start(app, 'node dist/server/server.js');
  expect(await (await server.get(`/facts/${fact}`)).json()).toBe(value);
});

test('a hidden source map is not served', async () => {
  const { get } = await start(app, 'node dist/server/server.js');
  expect([(await get('/main.js')).status, (await get('/main.js.map')).status]).toEqual([200, 404]);
});

test.each([
  [['OUT=public/build', ...WEBPACK], /output\.path is in a folder that apps serve whole/],
  [[...WEBPACK, 'serve', '--host', '127.0.0.1'], /needs --mode development/],
])('%j is refused', (command, message) =>
  expect(run(app, 'env', ...command)).rejects.toThrow(message),
);
