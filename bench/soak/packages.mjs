import { createRequire } from 'node:module';

/** From the root: bench/node_modules may hold a React that the built package does not use. */
export const require = createRequire(new URL('../../package.json', import.meta.url));
