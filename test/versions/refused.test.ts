// A version that cannot work is refused by name.
import { cpSync } from 'node:fs';
import { expect, jest, test } from '@jest/globals';
import { CONSUMER } from '../package/consumer.js';
import { install, peerSets, run } from '../support/pack.js';
import { SLOW_MS } from '../tooling/support.js';

jest.setTimeout(SLOW_MS);

const building = (name) =>
  `node -e require('${name}')(require('headwater/webpack').headwater({},{client:'import.mjs',server:'both.mjs'}))`;

test.each([
  [
    'Redux Toolkit 1.9',
    { '@reduxjs/toolkit': '1.8.6', 'react-redux': '8.0.2' },
    'node toolkit.cjs',
  ],
  ['webpack 5.76', { webpack: '5.75.0' }, building('webpack')],
  ['webpack 5.76', { webpack: '4.47.0' }, building('webpack')],
  ['Rspack 1.3', { '@rspack/core': '1.2.8' }, building('@rspack/core')],
  [
    'Vite 6',
    { vite: '^5.0.0', '@vitejs/plugin-react': '^4.0.0' },
    'node node_modules/vite/bin/vite.js build',
  ],
])('it needs %s, and not %j', async (needed, tools, command) => {
  const app = await install({ from: CONSUMER, dependencies: { ...peerSets.oldest, ...tools } });
  for (const part of ['before', 'after'])
    cpSync(`fixtures/toolkit/${part}`, app, { recursive: true });
  await expect(run(app, ...command.split(' '))).rejects.toThrow(`needs ${needed} or later`);
});
