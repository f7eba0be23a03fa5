import { isDeepStrictEqual } from 'node:util';
import { expect, jest, test } from '@jest/globals';
import fc from 'fast-check';
import { keyOf } from '../../src/shared/engine/key.js';
import { reuse } from '../../src/shared/engine/reuse.js';

const runs = { seed: 20261220, numRuns: 1000 };
const viaJson = (value) => JSON.parse(JSON.stringify(value));

// A small alphabet, so that equal and nearly equal values come up often.
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    fc.constantFrom(1, '1', null, 'null', true, '', ',', '"', '[]'),
    fc.array(tie('value'), { maxLength: 2 }),
    fc.dictionary(fc.constantFrom('a', 'b', '":', '__proto__'), tie('value'), { maxKeys: 2 }),
  ),
}));

function reversed(given) {
  if (Array.isArray(given)) return given.map(reversed);
  if (typeof given !== 'object' || !given) return given;
  return Object.fromEntries(
    Object.entries(given)
      .map(([key, item]) => [key, reversed(item)])
      .reverse(),
  );
}

test('a key is the JSON of its arguments, whatever their order', () => {
  fc.assert(
    fc.property(fc.jsonValue().map(viaJson), (args) => {
      expect(keyOf(reversed(args))).toBe(keyOf(args));
      expect(JSON.parse(keyOf(args))).toEqual(args);
    }),
    runs,
  );
});

test('two keys are equal only when their arguments are', () => {
  fc.assert(
    fc.property(
      value.map(viaJson),
      value.map(viaJson),
      (a, b) => (keyOf(a) === keyOf(b)) === isDeepStrictEqual(a, b),
    ),
    runs,
  );
});

test('what JSON would confuse gets keys of its own', () => {
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  const date = new Date(0);
  const values = [
    undefined,
    null,
    NaN,
    Infinity,
    1,
    1n,
    date,
    date.toJSON(),
    new Set([1]),
    [1],
    new Map([[1, 2]]),
    [[1, 2]],
    {},
    /a/,
    /b/,
    new Blob([]),
    new Blob([]),
    () => {},
    () => {},
  ];
  expect(new Set(values.map((one) => keyOf({ one }))).size).toBe(values.length);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('keyed by identity'));
  expect(keyOf({ one: undefined })).toBe(keyOf({}));
  expect(keyOf(new Set([1, 2]))).toBe(keyOf(new Set([2, 1])));
});

test('cyclic arguments are refused', () => {
  const args = {};
  args.self = args;
  expect(() => keyOf(args)).toThrow('Arguments are cyclic');
});

test('reuse gives the new value, and the old one itself when they are equal', () => {
  fc.assert(
    fc.property(value.map(viaJson), value.map(viaJson), (before, after) => {
      const text = JSON.stringify(after);
      const merged = reuse(before, after);
      expect(keyOf(merged)).toBe(keyOf(JSON.parse(text)));
      expect(reuse(merged, JSON.parse(text))).toBe(merged);
    }),
    runs,
  );
});

test('reuse ends on cyclic data', () => {
  const knot = () => {
    const node = {};
    return Object.assign(node, { left: node, right: node });
  };
  const after = knot();
  expect(reuse(knot(), after).left.right).toBe(after);
});
