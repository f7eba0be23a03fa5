// Both must be `export *`. With a named re-export, esbuild's code splitting counts all that this
// file imports as reachable from every importer, and Immutable.js ends up in the entry's chunk.
export * from './core.js';
export * from './procedures/rpc.js';
