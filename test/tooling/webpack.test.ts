// What headwater/webpack makes of a configuration. test/bundlers runs whole builds.
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { headwater } from 'headwater/webpack';
import { run, tempFolder } from '../support/pack.js';
import { createApp, write } from './support.js';

const FILES = { 'client.js': '', 'server.js': '' };
const ENTRIES = { client: 'client.js', server: 'server.js' };

function project() {
  const context = tempFolder();
  write(context, FILES);
  return context;
}

test('a function that gives a promise gets its arguments, and gives both builds', async () => {
  const context = project();
  const config = async ({ folder }) => ({ context, output: { path: join(context, folder) } });
  const both = await headwater(config, ENTRIES)({ folder: 'out' });
  expect(both.map(({ output }) => output.path)).toEqual(
    ['out/client', 'out/server'].map((path) => join(context, path)),
  );
});

test.each([
  [[{}], ENTRIES, "the configuration must be the browser's alone"],
  [{}, { client: 'client.js' }, 'server'],
  [{}, { ...ENTRIES, sever: 'a.js' }, 'sever is not an option'],
  [{}, { ...ENTRIES, client: 'gone.js' }, /client must be a file.*gone\.js/],
])('%j with %j is refused', (config, options, message) => {
  expect(() => headwater(Object.assign(config, { context: project() }), options)).toThrow(message);
});

test.each([
  [{ entry: { a: './a.js', b: './b.js' } }, /entry must list .*client\.js/],
  [
    { module: { rules: [{ use: ['style-loader'] }] } },
    'install --save-dev mini-css-extract-plugin',
  ],
])('a build of %j says what to change', async (config, message) => {
  const app = createApp('webpack');
  const both = `require('headwater/webpack').headwater(${JSON.stringify(config)}, ${JSON.stringify(ENTRIES)})`;
  write(app, { ...FILES, 'build.js': `require('webpack')(${both});` });
  await expect(run(app, 'node', 'build.js')).rejects.toThrow(message);
});
