// What the two builds share. The browser's build runs first, and the server's build reads its findings.
import type { Compilation, Compiler, Module } from 'webpack';
import type { PageFiles } from '../build/chunks.js';
import type { Mode } from '../build/manifest.js';
import type { ServerAsset } from '../build/serverAssets.js';

/** What the browser's build made. */
export interface ClientBuild {
  pageFiles: PageFiles;
  /** Where the files go on disk. */
  folder: string;
  /** What the files' URLs start with, with any `[fullhash]` filled in. */
  publicPath: string;
  /** The path part of `publicPath`, under which the files are served. */
  base: string;
  /** The names of all the files. */
  files: Set<string>;
  /** The names that change with the file's content. */
  hashed: string[];
  hasErrors: boolean;
}

/** What the server's build made, as the development server gets it. */
export interface ServerBuild {
  /** The text of `server.js`. */
  code: string;
  assets: ServerAsset[];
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
  /** Missing until the browser's build has run. */
  clientBuild?: ClientBuild;
  /** Set by the development server, which then gets each build of the server. Nothing goes to disk. */
  onServerBuild?: (build: ServerBuild) => void;
}

export const PLUGIN_NAME = 'headwater';

/** The command line may set the mode, so only the compiler knows it. */
export const modeOf = ({ options }: Compiler): Mode =>
  options.mode === 'development' ? 'development' : 'production';

/** The source files behind a module, of which there are several if webpack has concatenated modules. */
export const sourceFilesOf = (module: Module & { modules?: Module[] }): string[] =>
  module.modules?.flatMap(sourceFilesOf) ?? [module.nameForCondition() ?? []].flat();

/** The files that may be cached for good. A hash in a query does not count, as the file's name is fixed. */
export const findHashed = (compilation: Compilation): string[] =>
  compilation
    .getAssets()
    .flatMap(({ name, info }) => (info.immutable && !name.includes('?') ? name : []));
