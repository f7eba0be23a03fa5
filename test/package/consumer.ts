import { expect } from '@jest/globals';
import { run } from '../support/pack.js';

export const CONSUMER = 'fixtures/consumer';
/** An install may have to download, on a slow line. */
export const INSTALL_MS = 500_000;

/** Runs one of the consumer's scripts, which must print the greeting's page and no warning. */
export async function expectGreeting(folder, script) {
  const { stdout, stderr } = await run(folder, process.execPath, script);
  expect(stdout).toContain('<div id="root"><h1>Hello, name=Ada</h1></div>');
  expect(stderr).toBe('');
  return stdout;
}
