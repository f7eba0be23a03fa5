// What the two builds share. The browser's build runs first, and the server's build reads its findings.
import type { Compilation, Compiler, Module } from 'webpack';
import type { PageFiles } from '../build/chunks.js';
import type { Mode } from '../build/manifest.js';

/** What the browser's build made. */
export interface ClientBuild {
  pageFiles: PageFiles;
  /** The path that its files are served under. */
  base: string;
  files: Set<string>;
  hashed: string[];
  hasErrors: boolean;
}

/** One app's paths, which are absolute, and the state that its two builds share. */
export interface Project {
  /** webpack's `context`. */
  root: string;
  client: string;
  server: string;
  /** Where `server.js` goes. */
  serverFolder: string;
  /** The source files that the browser's build read. */
  browserFiles: Set<string>;
  clientBuild?: ClientBuild;
  /** Set by the development server, which then gets the server's files instead of their going to disk. */
  host?: (files: Map<string, Buffer>) => void;
}

export const PLUGIN = 'headwater';

/** The command line may set the mode, so only the compiler knows it. */
export const modeOf = ({ options }: Compiler): Mode =>
  options.mode === 'development' ? 'development' : 'production';

/** The source files behind a module, which may be several joined into one. */
export const filesOf = (module: Module & { modules?: Module[] }): string[] =>
  module.modules?.flatMap(filesOf) ?? [module.nameForCondition() ?? []].flat();

/** The files that may be cached for good. A hash in a query does not count, as the file's name is fixed. */
export const findHashed = (compilation: Compilation): string[] =>
  compilation
    .getAssets()
    .flatMap(({ name, info }) => (info.immutable && !name.includes('?') ? name : []));
