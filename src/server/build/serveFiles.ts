import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { RequestHandler } from 'express';
import { decodeOrKeep } from '../../shared/values.js';
import { listFiles } from './files.js';
import type { Folder } from './manifest.js';

/**
 * Visitors must not get Vite's own manifests, the empty page that an HTML plugin still writes, or a source map
 * that its script does not link to, as with `hidden-source-map`.
 */
function isPublic(root: string, file: string): boolean {
  if (file.startsWith('.vite/') || file === 'index.html') return false;
  const mapped = join(root, file.replace(/\.map$/, ''));
  const isMap = file.endsWith('.map') && existsSync(mapped);
  return !isMap || readFileSync(mapped).includes(basename(file));
}

/** Serves only the files that these folders held at startup. Hashed files are cached for a year. */
export function serveFiles(serverFolder: string, folders: readonly Folder[]): RequestHandler {
  const byPath = new Map<string, { root: string; file: string; isHashed: boolean }>();
  for (const { path, base, hashed, plain } of folders) {
    const root = join(serverFolder, path);
    if (!plain && !existsSync(root))
      throw new Error(`loadBuild(): ${root} is missing. Deploy it beside the server's folder.`);
    const isServed = (file: string): boolean => isPublic(root, file);
    const add = (file: string, isHashed: boolean): unknown =>
      byPath.set(decodeOrKeep(base) + file, { root, file, isHashed });
    for (const file of plain ?? listFiles(root).filter(isServed)) add(file, false);
    for (const file of hashed.filter(isServed)) add(file, true);
  }
  return function serveAssets(req, res, next) {
    if (req.method !== 'GET' && req.method !== 'HEAD') return next();
    const found = byPath.get(decodeOrKeep(req.baseUrl + req.path));
    if (!found) return next();
    const caching = found.isHashed && { immutable: true, maxAge: '1y' };
    res.sendFile(found.file, { root: found.root, dotfiles: 'allow', ...caching });
  };
}
