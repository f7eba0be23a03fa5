import type { ErrorRequestHandler, RequestHandler } from 'express';
import type { Assets } from '../visit/assets.js';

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

/** Serves no file and shows no error. */
export const PASSING_ON: Omit<LoadedBuild, 'assets'> = {
  serveAssets: (_req, _res, next) => next(),
  showErrors: (error, _req, _res, next) => next(error),
};
