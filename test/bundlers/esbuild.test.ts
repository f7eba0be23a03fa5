import { describeBundler } from './table.js';

describeBundler('esbuild');
