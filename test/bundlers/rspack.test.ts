import { describeBundler } from './table.js';

describeBundler('rspack');
