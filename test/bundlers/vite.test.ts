import { describeBundler } from './table.js';

describeBundler('vite');
