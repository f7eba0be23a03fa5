import { expect, test } from '@jest/globals';
import { manifest, pack, run } from '../support/pack.js';

const SLOW_MS = 180_000;
const tool = (name, ...args) => run(process.cwd(), `node_modules/.bin/${name}`, ...args);

test(
  'it holds every entry point and the licences, and no source, test or fixture',
  async () => {
    const { files } = await pack();
    const entries = JSON.stringify(manifest.exports).match(/dist\/[^"]+/g);
    const licences = ['LICENSE', 'NOTICE', 'dist/cjs/THIRD-PARTY-LICENSES.txt'];
    expect(files).toEqual(expect.arrayContaining([...entries, ...licences]));
    expect(files.filter((file) => /^(src|test|fixtures|bench)\/|node_modules/.test(file))).toEqual(
      [],
    );
  },
  SLOW_MS,
);

test(
  'publint passes',
  async () => {
    const { stdout } = await tool('publint', 'run', (await pack()).tarball, '--strict');
    expect(stdout).not.toMatch(/Errors|Warnings/);
  },
  SLOW_MS,
);

test(
  'Are the Types Wrong passes',
  async () => {
    const { stdout } = await tool('attw', (await pack()).tarball, '--no-definitely-typed');
    expect(stdout).toContain('No problems found');
  },
  SLOW_MS,
);
