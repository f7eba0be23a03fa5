import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from '@jest/globals';
import { manifest, outsideEnv, tempFolder } from '../support/pack.js';
import { docBlocks, SLOW_MS, write } from './support.js';

const headwater = (cwd, args, env = {}) =>
  spawnSync(process.execPath, [resolve(manifest.bin.headwater), ...args], {
    cwd,
    env: { ...outsideEnv, ...env },
    encoding: 'utf8',
  });

test.each([['--help'], ['-h'], ['init app --help']])('%s only prints the usage', (args) => {
  const folder = tempFolder();
  const { status, stdout } = headwater(folder, args.split(' '));
  expect([status, readdirSync(folder)]).toEqual([0, []]);
  expect(stdout).toContain('Usage: headwater init <dir>');
});

test.each([
  [[], 'name a command'],
  [['make', 'app'], 'there is no command "make"'],
  [['init'], 'init takes one folder'],
  [['init', 'my', 'app'], 'init takes one folder'],
  [['init', 'app', '--force'], 'there is no option "force"'],
  [['init', '.'], '. is not empty'],
  [['init', '.notes'], '.notes is a file'],
])('%j is refused, and nothing is written', (args, message) => {
  const folder = tempFolder();
  write(folder, { '.notes': 'mine' });
  const { status, stderr } = headwater(folder, args);
  expect([status, readdirSync(folder)]).toEqual([1, ['.notes']]);
  expect(stderr).toContain(`headwater: ${message}`);
});

test('without npm it says so, and leaves nothing behind', () => {
  const folder = tempFolder();
  const { status, stderr } = headwater(folder, ['init', 'app'], { PATH: folder, TMPDIR: folder });
  expect([status, readdirSync(folder)]).toEqual([1, []]);
  expect(stderr).toContain('Check that npm runs');
});

test(
  'any folder name gives a valid package name, and a command that can be pasted',
  () => {
    const folder = tempFolder();
    const { stdout } = headwater(folder, ['init', 'sites/My App!']);
    expect(stdout).toContain("cd 'sites/My App!'");
    const app = JSON.parse(readFileSync(join(folder, 'sites/My App!/package.json'), 'utf8'));
    expect(app.name).toBe('my-app');
  },
  SLOW_MS,
);

test('the manual shows the files that are tested', () => {
  const files = Object.keys(docBlocks).filter((name) => /^(starter|fixtures)\//.test(name));
  expect(files).toHaveLength(3);
  for (const file of files) expect(docBlocks[file]).toBe(readFileSync(file, 'utf8'));
});
