// What the two builds share. The browser's runs first, and the server's reads what that found.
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

/** The paths are absolute. */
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
  /** Under the development server, takes the server's files in place of the disk. */
  host?: (files: Map<string, Buffer>) => void;
}

export const PLUGIN = 'headwater';

/** The command line may set the mode, so only the compiler knows it. */
export const modeOf = ({ options }: Compiler): Mode =>
  options.mode === 'development' ? 'development' : 'production';

/** The source files behind a module, which may be several joined into one. */
export const filesOf = (module: Module & { modules?: Module[] }): string[] =>
  module.modules?.flatMap(filesOf) ?? [module.nameForCondition() ?? []].flat();

/** A name with its hash in a query is one file for every version. */
export const findHashed = (compilation: Compilation): string[] =>
  compilation
    .getAssets()
    .flatMap(({ name, info }) => (info.immutable && !name.includes('?') ? name : []));
