/** @jest-environment ./test/support/jsdomWithNode.cjs */
// The testing guide's example is a file of tests.
import { writeExamples } from './examples.js';

await import(`${writeExamples('.build/testing')}/countryTests.tsx`);
