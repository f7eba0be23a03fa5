import type { ErrorRequestHandler, RequestHandler } from 'express';
import type { Assets } from '../visit/assets.js';

/** What `loadBuild()` gives the server file. */
export interface LoadedBuild {
  /** The URLs of the browser's scripts and style sheets. Pass them to `ssr()` as `assets`. */
  assets: Assets;
  /**
   * Serves the browser's files, except `index.html` and hidden source maps, and passes on every other request.
   * A file with a hash in its name is cached for a year. Mount it before `ssr()`, with no path.
   */
  serveAssets: RequestHandler;
  /**
   * In development, shows a page's error with its source. Otherwise it passes every error on. Mount
   * it after `ssr()`, and before the app's own error handler.
   */
  showErrors: ErrorRequestHandler;
}

/** Middleware that does nothing: it passes on every request and every error. */
export const PASS_THROUGH: Omit<LoadedBuild, 'assets'> = {
  serveAssets: (_req, _res, next) => next(),
  showErrors: (error, _req, _res, next) => next(error),
};
