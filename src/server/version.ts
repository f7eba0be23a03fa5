/** As in package.json, which a bundled server cannot read. A test holds the two together. */
export const VERSION = '1.0.0';
