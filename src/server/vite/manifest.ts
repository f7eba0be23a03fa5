// A Vite build has two folders side by side. The browser's has a manifest of Headwater's own.
import { join } from 'node:path';
import type { PageFiles } from '../build/chunks.js';
import { readJsonIfAny } from '../build/files.js';

export const CLIENT_FOLDER = 'client';
export const SERVER_FOLDER = 'server';
export const MANIFEST_FILE = '.vite/headwater.json';

export interface Manifest extends PageFiles {
  /** The path that the files are served under, with a slash at each end. */
  base: string;
  /** What Vite made, as opposed to what it copied from the public folder. */
  files: string[];
}

export const clientFolderBeside = (serverFolder: string): string =>
  join(serverFolder, '..', CLIENT_FOLDER);

export const readManifest = (clientFolder: string): Manifest | undefined =>
  readJsonIfAny(join(clientFolder, MANIFEST_FILE));
