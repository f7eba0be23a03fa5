import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { BuildOptions as EsbuildOptions } from 'esbuild';
import { findEntries, validateEntries, type Entries } from '../build/entries.js';
import type { Mode } from '../build/manifest.js';
import { aBoolean, aFunction, aPath, type Rule } from '../validate.js';

/** Paths are relative to the working directory. */
export interface BuildOptions {
  /** The file that calls `hydrate()`. The style sheets that it imports become `assets.styles`. Required. */
  client: string;
  /** The file that starts the server. It becomes `server.js`, with packages left as imports. Required. */
  server: string;
  /** The folder that gets `server.js`, `assets/` and the manifest, `headwater.json`. Default `'dist'`. */
  outdir?: string;
  /** A folder whose files join the build as they are, and are served from the site's root. Default: none. */
  publicDir?: string;
  /**
   * Also runs the server, until this process ends. After each edit it rebuilds, restarts the server and
   * reloads the page. Default `false`. A change to `node_modules` or to the build script needs a restart. For
   * the reload, a Content Security Policy must allow `connect-src 'self'`.
   */
  watch?: boolean;
  /**
   * Changes esbuild's options: gets the defaults, and returns the options to use. Called once for each side.
   * Default: the defaults are used as they are.
   */
  esbuild?(defaults: EsbuildOptions, side: 'client' | 'server'): EsbuildOptions;
}

/** The options, with their defaults filled in and their paths made absolute. */
export interface Settings extends Required<Omit<BuildOptions, 'publicDir'>> {
  publicDir: string | undefined;
  mode: Mode;
}

const rules: Record<Exclude<keyof BuildOptions, keyof Entries>, Rule> = {
  outdir: aPath,
  publicDir: aPath,
  watch: aBoolean,
  esbuild: aFunction,
};

function findPublicDir(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return resolve(path);
  throw new Error(`build(): publicDir must be a folder, but there is none at ${resolve(path)}.`);
}

export function toSettings(options: BuildOptions): Settings {
  validateEntries('build(): ', options, rules);
  const { outdir = 'dist', watch = false, esbuild = (defaults) => defaults } = options;
  const isProduction = process.env.NODE_ENV ? process.env.NODE_ENV === 'production' : !watch;
  if (watch && isProduction) {
    throw new Error('build(): watch is for development, but NODE_ENV is "production". Unset it.');
  }
  return {
    ...findEntries('build(): ', options, process.cwd()),
    outdir: resolve(outdir),
    publicDir: options.publicDir && findPublicDir(options.publicDir),
    watch,
    esbuild,
    mode: isProduction ? 'production' : 'development',
  };
}
