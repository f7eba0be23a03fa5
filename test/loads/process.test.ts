// A real process, since Jest keeps `process` from the code that it tests.
import { spawnSync } from 'node:child_process';
import { expect, test } from '@jest/globals';
import { buildSync } from 'esbuild';

const outfile = '.build/floating.mjs';

test.each([
  ['with no listener', [], 0],
  ['and the app’s own listener hears only of other rejections', ['exit'], 7],
])('no abort of Headwater’s ends the process, %s', (_name, args, status) => {
  buildSync({
    entryPoints: ['fixtures/apps/floating.mjs'],
    alias: { headwater: './src/shared/index.ts', 'headwater/server': './src/server/index.ts' },
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    outfile,
  });
  const env = { NODE_ENV: 'production' };
  expect(
    spawnSync(process.execPath, [outfile, ...args], { env, encoding: 'utf8', timeout: 25_000 }),
  ).toMatchObject({
    status,
    stdout: '200,504,left,200,200,200 5 true\n',
    stderr: expect.stringMatching(/^Headwater: GET \/ was refused[^\n]*\n$/),
  });
});
