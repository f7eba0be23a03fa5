import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';

/** Images, fonts and media. The browser must be able to fetch these even if only the server imports them. */
export const MEDIA_TYPES =
  'avif gif ico jpeg jpg png svg webp eot otf ttf woff woff2 mp3 mp4 ogg wav webm'.split(' ');

export const isMedia = (file: string): boolean =>
  MEDIA_TYPES.includes(/\.(\w+)(\?.*)?$/.exec(file)?.[1]!.toLowerCase() ?? '');

export const STYLE_SHEET = /\.(css|less|s[ac]ss|styl|p(ost)?css)$/;

/** A file's path from a folder, with forward slashes on every system. */
export const relativeName = (folder: string, file: string): string =>
  relative(folder, file).replaceAll(sep, '/');

/** The files in a folder and its subfolders, named as `relativeName` names them. */
export const listFiles = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.isFile())
    .map((name) => name.replaceAll(sep, '/'));

export const readJsonIfAny = <Value>(file: string): Value | undefined =>
  existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8')) as Value) : undefined;

/** A `require` that finds packages as a file in `folder` would. */
export const requireFrom = (folder: string): NodeJS.Require => createRequire(join(folder, '_'));

/**
 * The version of a package that code in `folder` would import. It searches the disk, because the package's
 * `exports` may hide its package.json from `require`.
 */
export function versionIn(folder: string, name: string): string | undefined {
  const places = requireFrom(folder).resolve.paths(name) ?? [];
  const file = places.map((place) => join(place, name, 'package.json')).find(existsSync);
  return file && readJsonIfAny<{ version: string }>(file)!.version;
}

/** How Node will read a .js file in this folder. */
export function formatIn(folder: string): 'esm' | 'cjs' {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return dirname(folder) === folder ? 'cjs' : formatIn(dirname(folder));
  // TextDecoder drops a byte-order mark, which Node and npm allow here.
  const text = new TextDecoder().decode(readFileSync(file));
  try {
    return (JSON.parse(text) as { type?: string }).type === 'module' ? 'esm' : 'cjs';
  } catch (cause) {
    throw new Error(`${file} is not valid JSON in UTF-8. Mend it, and build again.`, {
      cause,
    });
  }
}

/** Writes a file atomically, so that a running server never reads half of it. */
export function replaceFile(path: string, contents: Uint8Array | string): void {
  const temporary = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(temporary, contents);
  renameSync(temporary, path);
}

/** The package.json of the installed package that holds this file, if there is one. */
export function readPackageOf(file: string): Record<string, unknown> {
  const [folder = ''] = /.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(file) ?? [];
  return readJsonIfAny<Record<string, unknown>>(join(folder, 'package.json')) ?? {};
}
