import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from '@jest/globals';

/**
 * Finds a program in a setting or on PATH, and gives a `test` for what needs it. Without the
 * program those tests are skipped with a notice, except in CI, where they fail.
 */
export function needProgram({ names, setting, debianPackage }) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const candidates = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = process.env[setting] || candidates.find(existsSync);
  if (path) return { path, test };

  const advice = `${names[0]} was not found. Install it (apt-get install ${debianPackage}) or set ${setting}.`;
  if (process.env.CI !== 'true') {
    process.stderr.write(`Skipping some tests: ${advice}\n`);
    return { test: test.skip };
  }
  const fail = (title) =>
    test(title, () => {
      throw new Error(advice);
    });
  return { test: Object.assign(fail, { each: () => fail }) };
}
