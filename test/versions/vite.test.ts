import { describe } from '@jest/globals';
import { describeBundler } from '../bundlers/table.js';
import { onNewest, onOldest } from './support.js';

describe('Vite 6.0', () =>
  describeBundler('vite', onOldest({ vite: '6.0.0', '@vitejs/plugin-react': '4.3.4' })));
describe('Vite 7', () =>
  describeBundler('vite', onOldest({ vite: '^7.0.0', '@vitejs/plugin-react': '^5.0.0' })));
describe('the newest', () => describeBundler('vite', onNewest));
