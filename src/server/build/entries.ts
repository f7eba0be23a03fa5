// The `client` and `server` options, which every bundler's helper takes.
import { realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { aPath, validate, type Rule } from '../validate.js';

/** The files that an app's two builds start from. */
export interface Entries {
  /** The file that calls `hydrate()`, relative to Vite's `root` or webpack's `context`. Required. */
  client: string;
  /**
   * The file whose default export is the Express app, relative to the same folder as `client`. It is built to
   * `server/server.js`. Required.
   */
  server: string;
}

/** Refuses options that lack an entry or break a rule. `prefix` starts the error, as in `'build(): '`. */
export function validateEntries(
  prefix: string,
  options: Entries,
  otherRules: Record<string, Rule> = {},
): void {
  validate(prefix, options, { client: aPath, server: aPath, ...otherRules }, ['client', 'server']);
}

/** Gives the entries' real, absolute paths, and refuses an entry that is not a file. */
export function findEntries(prefix: string, entries: Entries, root: string): Entries {
  function find(side: keyof Entries): string {
    const path = resolve(root, entries[side]);
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) return realpathSync(path);
    throw new Error(`${prefix}${side} must be a file, but there is none at ${path}.`);
  }
  return { client: find('client'), server: find('server') };
}
