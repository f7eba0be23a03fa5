import { spawnSync } from 'node:child_process';
import { expect, test } from '@jest/globals';

test('against the built package, types are declared once and then inferred', () => {
  const tsc = ['node_modules/typescript-7/bin/tsc', '-p', 'fixtures/adapters'];
  const { stdout, status } = spawnSync(process.execPath, tsc, { encoding: 'utf8' });
  expect([stdout, status]).toEqual(['', 0]);
}, 120_000);
