import { expect, test } from '@jest/globals';
import { formatIn } from '../../src/server/build/files.js';
import { tempFolder } from '../support/pack.js';
import { write } from './support.js';

function formatWith(text) {
  const folder = tempFolder();
  write(folder, { 'package.json': text });
  return formatIn(folder);
}

test('a package.json may start with a byte-order mark', () => {
  expect(formatWith('\ufeff{ "type": "module" }')).toBe('esm');
});

test('one that is not JSON is named', () => {
  expect(() => formatWith('{ "type": "module", }')).toThrow(/package\.json is not valid JSON/);
});
