/** @jest-environment ./test/support/jsdomWithNode.cjs */
// The same suite, on Redux Toolkit 1.9.
import { expect, test } from '@jest/globals';
import './onToolkit1.js';

const { hasInfiniteQueries } = await import('./rtkQuerySuite.js');
await import('./inheritSuite.js');

test('this is 1.9', () => expect(hasInfiniteQueries).toBe(false));
