import { inspect } from 'node:util';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import * as Immutable from 'immutable';
import { decode } from '../../src/shared/state/decode.js';
import { encode } from '../../src/shared/state/encode.js';

const runs = { seed: 20261220, numRuns: 500 };
const roundTrip = (value, types) =>
  decode(JSON.parse(JSON.stringify(encode(value, { name: 'state', types }))), {
    types,
    immutable: Immutable.Map,
  });

// Keys that the format or the language gives a meaning to.
const key = fc.oneof(
  fc.constantFrom('$', 'v', '__proto__', 'constructor', 'toJSON', 'then', 'json', '0'),
  fc.string({ unit: 'binary' }),
);

test('any JSON that an API can return arrives unchanged', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { depthSize: 'small' },
      fc.jsonValue({ maxDepth: 0 }),
      fc.constantFrom('ref', 'Date', 'undefined', 'sealed'),
      fc.array(tie('value'), { maxLength: 4 }),
      fc.array(fc.tuple(key, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
    ),
  }));
  fc.assert(
    fc.property(value, (given) => {
      const text = JSON.stringify(given);
      expect(JSON.stringify(roundTrip(JSON.parse(text)))).toBe(text);
    }),
    runs,
  );
  expect(Object.getPrototypeOf(roundTrip(JSON.parse('{"__proto__":{"polluted":1}}')))).toBe(
    Object.prototype,
  );
});

test('rich values arrive as they were', () => {
  const show = (value) => inspect(value, { depth: null });
  const anything = fc.anything({
    key: fc.stringMatching(/^[$a-c]{1,2}$/),
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    stringUnit: 'binary',
    maxDepth: 4,
  });
  fc.assert(
    fc.property(anything, (value) => void expect(show(roundTrip(value))).toBe(show(value))),
    runs,
  );
});

test('any graph keeps its shape, through every kind of container', () => {
  const kinds = [() => ({}), () => [], () => new Map(), () => new Set(), () => ({ $: 'ref' })];
  const link = (from, to) => {
    if (from instanceof Map) from.set(from.size, to);
    else if (from instanceof Set) from.add(to);
    else from[Object.keys(from).length] = to;
  };
  const shapeOf = (nodes) =>
    nodes.map((node) =>
      [...(node.values?.() ?? Object.values(node))].map((child) => nodes.indexOf(child)),
    );
  fc.assert(
    fc.property(
      fc.array(fc.nat(4), { minLength: 1 }),
      fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: 30 }),
      (picks, edges) => {
        const nodes = picks.map((pick) => kinds[pick]());
        for (const [from, to] of edges) link(nodes[from % nodes.length], nodes[to % nodes.length]);
        // The values before it check that the two sides number objects alike.
        const [, , , revived] = roundTrip([
          new Date(0),
          new Error('x'),
          Immutable.List([{}]),
          nodes,
        ]);
        expect(shapeOf(revived)).toEqual(shapeOf(nodes));
      },
    ),
    runs,
  );
});

test.each(
  [
    Immutable.Map([
      [Immutable.List([1]), 'key'],
      ['list', Immutable.List([Immutable.List()])],
    ]),
    Immutable.OrderedMap({ z: 1, a: undefined }),
    Immutable.Set([1, 'a']),
    Immutable.OrderedSet([3, 1, 2]),
    Immutable.Stack([1, 2, 3]),
    Immutable.List(['text', Immutable.Set([1])]),
  ].map((value) => [String(value), value]),
)('%s arrives equal', (_name, value) => {
  const revived = roundTrip(value);
  expect(Immutable.is(revived, value)).toBe(true);
  expect(revived.constructor).toBe(value.constructor);
});

test('a value shared many times over is written once', () => {
  let value = ['leaf'];
  for (let level = 0; level < 60; level += 1) value = [value, value];
  expect(JSON.stringify(encode(value, { name: 'state' })).length).toBeLessThan(2000);
});

test('plain data is not copied, and nothing is changed', () => {
  const plain = { list: [1, { text: 'a' }] };
  const state = Object.freeze({
    plain,
    rich: Object.freeze([undefined, /a/g, new URL('https://example.com/')]),
  });
  expect(encode(state, { name: 'state' }).plain).toBe(plain);
  expect(roundTrip(state)).toEqual(state);
});

test('loads still in flight are left out', () => {
  const promise = Promise.resolve();
  const revived = roundTrip({
    promise,
    entry: { status: 'loading', promise },
    loading: Immutable.Map({ a: promise }),
    kept: 1,
  });
  expect(Object.keys(revived)).toEqual(['loading', 'kept']);
  expect(revived.loading.size).toBe(0);
});

test('an Immutable Record needs a type, and a cycle through one is refused', () => {
  const Point = Immutable.Record({ x: 0 });
  const types = {
    Point: {
      is: (value) => value instanceof Point,
      encode: (point) => point.toObject(),
      decode: Point,
    },
  };
  expect(() => roundTrip({ at: Point() })).toThrow(/state\.at: .* types option/);
  expect(roundTrip(Point({ x: 2 }), types).equals(Point({ x: 2 }))).toBe(true);
  const box = {};
  box.point = Point({ x: box });
  expect(() => roundTrip(box.point, types)).toThrow(/state\.x\.point: only plain data/);
});
