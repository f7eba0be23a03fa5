// What `loadBuild` gives, with either bundler.
import type { ErrorRequestHandler, RequestHandler } from 'express';
import type { Assets } from '../visit/assets.js';
import type { PageFiles } from './chunks.js';

export interface LoadedBuild {
  /** For `ssr()`. */
  assets: Assets;
  /** Serves the browser's files. Mount it before `ssr()`, with no path. */
  serveAssets: RequestHandler;
  /**
   * In development, shows a page's error with its source. Otherwise it passes every error on. Mount
   * it after `ssr()`, and before the app's own error handler.
   */
  showErrors: ErrorRequestHandler;
}

export function toAssets({ assets, lazy = {} }: PageFiles): Assets {
  const byModule = new Map(Object.entries(lazy));
  return byModule.size > 0 ? { ...assets, forModule: (module) => byModule.get(module) } : assets;
}

/** Browsers leave brackets as they are, and a preload counts only if its URL is the same. */
export const toUrl = (prefix: string, file: string): string =>
  prefix + encodeURI(file).replaceAll('%5B', '[').replaceAll('%5D', ']');

/** The path in a prefix of URLs, which may name a CDN. */
export const pathOf = (prefix: string): string => new URL(prefix, 'http://localhost').pathname;

function decode(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** Serves just these files from `root`, under `base`. One with a hash in its name is cached for good. */
export function serveFiles(
  root: string,
  base: string,
  files: { hashed: readonly string[]; plain?: readonly string[] },
): RequestHandler {
  const hashed = new Set(files.hashed);
  const byPath = new Map(
    [...hashed, ...(files.plain ?? [])].map((one) => [decode(base) + one, one]),
  );
  return function serveAssets(req, res, next) {
    if (req.method !== 'GET' && req.method !== 'HEAD') return next();
    const file = byPath.get(decode(req.baseUrl + req.path));
    if (!file) return next();
    const caching = hashed.has(file) && { immutable: true, maxAge: '1y' };
    res.sendFile(file, { root, dotfiles: 'allow', ...caching });
  };
}
