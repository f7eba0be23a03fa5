import { describe } from '@jest/globals';
import { describeBundler } from '../bundlers/table.js';
import { onNewest, onOldest } from './support.js';

describe('esbuild 0.21', () => describeBundler('esbuild', onOldest({ esbuild: '0.21.0' })));
describe('the newest', () => describeBundler('esbuild', onNewest));
