import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { inspector } from 'headwater/server';
import { manifest, run } from '../support/pack.js';
import { site } from '../support/page.js';
import { surface } from './surface.js';

const options = Object.entries(surface).flatMap(([entry, exported]) =>
  Object.entries(exported).map(([name, own]) => [`${entry} ${name}`, own]),
);

// Whatever is in this list must work in every later release. Add to it with care, and never take away.
test('the exports and their options are those of surface.txt', () => {
  const lines = options.flatMap(([name, own]) => [
    name,
    ...own.map((one) => `${name} ${one.name}`),
  ]);
  const recorded = readFileSync('test/package/surface.txt', 'utf8').trim().split('\n');
  expect(lines.toSorted()).toEqual(recorded);
});

test('every option has a comment, which an editor shows', () => {
  const bare = options.flatMap(([name, own]) =>
    own.filter(({ comment }) => !comment).map((one) => `${name} ${one.name}`),
  );
  expect(bare).toEqual([]);
});

test('the package, the command and the inspector give one version', async () => {
  const { stdout } = await run('.', 'node', manifest.bin.headwater, '--version');
  const { get } = await site(null, { before: (app) => app.use(inspector()) });
  expect(stdout.trim()).toBe(manifest.version);
  expect((await get('/_headwater')).html).toContain(`Headwater ${manifest.version}<`);
});
