// The same suite, on Redux Toolkit 1.9.
import { expect, test } from '@jest/globals';
import './onToolkit1.js';

const toolkit = await import('@reduxjs/toolkit');
await import('./publicSuite.js');

test('this is 1.9', () => expect(toolkit).not.toHaveProperty('combineSlices'));
