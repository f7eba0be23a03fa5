/** As in package.json, which a bundled server cannot read. A test checks that the two agree. */
export const VERSION = '1.0.0';
