// A build's folder: server.js, the browser's files in assets/, and a manifest that lists them.
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { PageFiles } from '../build/chunks.js';
import { readJsonIfAny } from '../build/files.js';

export const SERVER_FILE = 'server.js';
export const ASSETS_FOLDER = 'assets';
const MANIFEST_FILE = 'headwater.json';

export interface Manifest extends PageFiles {
  mode: 'production' | 'development';
  /** The path that `files` are served under, with a slash at each end. */
  base: string;
  /** The files in the assets folder. No other is served. */
  files: string[];
}

export interface Output {
  manifest: Manifest;
  /** By absolute path. */
  contents: Map<string, Uint8Array>;
}

export const readManifest = (outdir: string): Manifest | undefined =>
  readJsonIfAny(join(outdir, MANIFEST_FILE));

/** A server that runs from this folder never reads half a file. */
function replaceFile(path: string, contents: Uint8Array | string): void {
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, contents);
  renameSync(draft, path);
}

/** Removes only what the last build wrote, since the folder may hold the app's own files too. */
export function writeOutput(outdir: string, { manifest, contents }: Output): void {
  const stale = readManifest(outdir)?.files.filter((file) => !manifest.files.includes(file)) ?? [];
  for (const [path, bytes] of contents) replaceFile(path, bytes);
  replaceFile(join(outdir, MANIFEST_FILE), JSON.stringify(manifest, null, 2));
  for (const file of stale) rmSync(join(outdir, ASSETS_FOLDER, file), { force: true });
}
