import { describe } from '@jest/globals';
import { describeBundler } from '../bundlers/table.js';
import { onNewest, onOldest } from './support.js';

describe('Rspack 1.3', () =>
  describeBundler('rspack', onOldest({ '@rspack/core': '1.3.0', '@rspack/cli': '1.3.0' })));
describe('the newest', () => describeBundler('rspack', onNewest));
