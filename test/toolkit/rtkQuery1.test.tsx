/** @jest-environment ./test/support/jsdomWithNode.cjs */
// The same suite, on Redux Toolkit 1.9.
import { expect, jest, test } from '@jest/globals';

for (const entry of ['', '/query', '/query/react']) {
  const load = () => jest.requireActual(`toolkit-1${entry}`);
  jest.doMock(`@reduxjs/toolkit${entry}`, load);
  jest.unstable_mockModule(`@reduxjs/toolkit${entry}`, () => ({ ...load() }));
}
const { hasInfiniteQueries } = await import('./rtkQuerySuite.js');
await import('./inheritSuite.js');

test('this is 1.9', () => expect(hasInfiniteQueries).toBe(false));
