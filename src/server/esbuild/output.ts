// A build's folder: server.js, the browser's files in assets/, and a manifest that lists them.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Metafile, OutputFile } from 'esbuild';
import { listFiles, relativeName, replaceFile } from '../build/files.js';
import { MANIFEST_FILE, printManifest, readManifest } from '../build/manifest.js';
import type { Folder, Manifest } from '../build/manifest.js';

export const ASSETS_FOLDER = 'assets';
/** Where the files of `publicDir` are copied. Not `public`, which in `outdir` could be `publicDir` itself. */
const COPIES_FOLDER = 'assets-public';
const CODE = /\.([cm]?js|node|map)$/;

export interface Output {
  manifest: Omit<Manifest, 'version'>;
  /** The files to write, by absolute path. */
  contents: Map<string, Uint8Array>;
}

/** A folder of files for the browser: its entry in the manifest, and the files to write. */
interface ServedFolder {
  folder: Folder;
  contents: Output['contents'];
}

interface SideBuild {
  outputFiles: OutputFile[];
  metafile: Metafile;
}

/**
 * esbuild's hash is eight capitals or digits. Such a word does not count if a source file's name has it too.
 */
const hasHash = (file: string, inputs: string): boolean =>
  (file.match(/(?<![A-Z\d])[A-Z2-7]{8}(?![A-Z\d])/g) ?? []).some((word) => !inputs.includes(word));

export function gatherAssets(
  outdir: string,
  base: string,
  client: SideBuild,
  server: SideBuild,
): ServedFolder {
  const root = join(outdir, ASSETS_FOLDER);
  const inputs = Object.keys({ ...client.metafile.inputs, ...server.metafile.inputs }).join();
  const contents = new Map(client.outputFiles.map((file) => [file.path, file.contents]));
  const files = new Set(client.outputFiles.map(({ path }) => relativeName(root, path)));
  for (const file of server.outputFiles) {
    const name = relativeName(outdir, file.path);
    // A file that only the server imports is still for the browser to fetch, unless its name can be guessed.
    const isServed = hasHash(name, inputs) && !CODE.test(name);
    if (isServed) files.add(name);
    contents.set(isServed ? join(root, name) : file.path, file.contents);
  }
  const hashed = [...files].filter((file) => hasHash(file, inputs));
  const plain = [...files].filter((file) => !hashed.includes(file));
  return { contents, folder: { path: ASSETS_FOLDER, base, hashed, plain } };
}

export function gatherCopies(outdir: string, publicDir: string): ServedFolder {
  const plain = listFiles(publicDir);
  const copy = (file: string): [string, Uint8Array] => [
    join(outdir, COPIES_FOLDER, file),
    readFileSync(join(publicDir, file)),
  ];
  const folder = { path: COPIES_FOLDER, base: '/', hashed: [], plain };
  return { contents: new Map(plain.map(copy)), folder };
}

/** Writes a build. Only the last build's files are removed, since the folder may hold the app's own too. */
export function writeOutput(outdir: string, { manifest, contents }: Output): void {
  const stale = (readManifest(outdir)?.folders ?? [])
    .flatMap(({ path, hashed, plain = [] }) =>
      [...hashed, ...plain].map((file) => join(outdir, path, file)),
    )
    .filter((file) => !contents.has(file));
  for (const [path, bytes] of contents) replaceFile(path, bytes);
  replaceFile(join(outdir, MANIFEST_FILE), printManifest(manifest));
  for (const file of stale) rmSync(file, { force: true });
}
