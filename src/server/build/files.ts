import { existsSync, readFileSync } from 'node:fs';
import { relative, sep } from 'node:path';

/** A file's path from a folder, with forward slashes on every system. */
export const nameIn = (folder: string, file: string): string =>
  relative(folder, file).replaceAll(sep, '/');

export const readJsonIfAny = <Value>(file: string): Value | undefined =>
  existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8')) as Value) : undefined;
