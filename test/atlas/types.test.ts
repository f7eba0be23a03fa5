import { spawnSync } from 'node:child_process';
import { expect, test } from '@jest/globals';

test('Atlas compiles in strict mode against the built types', () => {
  const tsc = ['node_modules/typescript-7/bin/tsc', '-p', 'fixtures/atlas'];
  const { status, stdout } = spawnSync(process.execPath, tsc, {
    encoding: 'utf8',
    timeout: 170_000,
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
}, 180_000);
