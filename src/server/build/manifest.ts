// The manifest tells `loadBuild` what a build holds. Every bundler's helper writes it beside server.js.
import { join } from 'node:path';
import type { PageFiles } from './chunks.js';
import { readJsonIfAny } from './files.js';

export const MANIFEST_FILE = 'headwater.json';
export const MANIFEST_VERSION = 2;
export const SERVER_FILE = 'server.js';
/** Vite and webpack build into these two folders, side by side. */
export const CLIENT_FOLDER = 'client';
export const SERVER_FOLDER = 'server';

export type Mode = 'production' | 'development';

/** A folder of files for the browser. */
export interface Folder {
  /** The folder's path, relative to the manifest's folder. */
  path: string;
  /** The path that its files are served under, with a slash at each end. */
  base: string;
  /** The files whose name changes with their content. */
  hashed: string[];
  /** The other files to serve. Default: all that are there when the server starts. */
  plain?: string[];
}

export interface Manifest extends PageFiles {
  version: typeof MANIFEST_VERSION;
  mode: Mode;
  folders: Folder[];
}

export const readManifest = (folder: string): Manifest | undefined =>
  readJsonIfAny(join(folder, MANIFEST_FILE));

export const printManifest = (manifest: Omit<Manifest, 'version'>): string =>
  JSON.stringify({ version: MANIFEST_VERSION, ...manifest }, null, 2);
