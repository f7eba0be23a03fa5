import { describeBundler } from './table.js';

describeBundler('webpack');
