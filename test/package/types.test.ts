import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { install, manifest, peerSets, run } from '../support/pack.js';

test('a sample app compiles against the packed types, and its mistakes do not', async () => {
  const extras = [
    '@reduxjs/toolkit',
    '@types/express',
    '@types/node',
    '@types/react',
    '@types/react-dom',
  ];
  const dependencies = {
    ...peerSets.newest,
    ...Object.fromEntries(extras.map((name) => [name, manifest.devDependencies[name]])),
  };
  const app = await install({ from: 'fixtures/types', dependencies });
  expect((await run('.', 'node_modules/typescript/bin/tsc', '-p', app)).stdout).toBe('');

  const types = join(app, 'node_modules/headwater/dist/esm');
  const withAny = readdirSync(types, { recursive: true })
    .filter((file) => file.endsWith('.d.ts'))
    .filter((file) =>
      /\bany\b(?!:)/.test(readFileSync(join(types, file), 'utf8').replace(/\/\*.*?\*\//gs, '')),
    );
  expect(withAny).toEqual([]);
}, 300_000);
