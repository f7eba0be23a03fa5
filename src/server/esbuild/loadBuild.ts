import { join, resolve } from 'node:path';
import type { ErrorRequestHandler, RequestHandler } from 'express';
import { expectThat } from '../../shared/values.js';
import type { Assets } from '../document/assets.js';
import { sendErrorPage } from './dev/errorPage.js';
import { fromThrown } from './dev/problem.js';
import { createReloader, RUN_VARIABLE, withReload } from './dev/reload.js';
import { ASSETS_FOLDER, readManifest } from './output.js';

export interface LoadedBuild {
  /** For `ssr()`. */
  assets: Assets;
  /** Serves the browser's files, to be cached for good. Mount it before `ssr()`, with no path. */
  serveAssets: RequestHandler;
  /**
   * Under `watch`, shows a page's error with its source. Otherwise it passes every error on. Mount
   * it after `ssr()`, and before the app's own error handler.
   */
  showErrors: ErrorRequestHandler;
}

/**
 * Reads what `build()` wrote to `outdir`. It does not load esbuild.
 *
 * @example
 * const { assets, serveAssets, showErrors } = loadBuild(import.meta.dirname);
 * app.use(serveAssets, ssr({ createStore, render, assets }), showErrors);
 */
export function loadBuild(outdir: string): LoadedBuild {
  expectThat(typeof outdir === 'string', 'loadBuild(): outdir', 'a path', outdir);
  const folder = resolve(outdir);
  const manifest = readManifest(folder);
  if (!manifest) {
    throw new Error(
      `loadBuild(): there is no build in ${folder}. Run build(), and pass its outdir.`,
    );
  }
  if (manifest.mode !== 'production' && process.env.NODE_ENV === 'production') {
    throw new Error(
      `loadBuild(): NODE_ENV is "production", but ${folder} holds a development build. Build again.`,
    );
  }

  const run = manifest.mode === 'development' ? process.env[RUN_VARIABLE] : undefined;
  const reloader = run && createReloader(run, (visit) => process.send?.(visit), manifest.assets);
  const files = new Map(manifest.files.map((file) => [manifest.base + encodeURI(file), file]));
  const sending = { root: join(folder, ASSETS_FOLDER), immutable: true, maxAge: '1y' };

  return {
    assets: run ? withReload(run, manifest.assets) : manifest.assets,

    serveAssets(req, res, next) {
      if (req.method !== 'GET' && req.method !== 'HEAD') return next();
      const file = files.get(req.baseUrl + req.path);
      if (file) res.sendFile(file, { ...sending, dotfiles: 'allow' });
      else if (reloader) reloader(req, res, next);
      else next();
    },

    showErrors(error: unknown, req, res, next) {
      const isRefusal = Number((error as { status?: unknown }).status) < 500;
      const wantsPage = req.headers.accept?.includes('text/html');
      if (!run || isRefusal || !wantsPage || res.headersSent) return next(error);
      sendErrorPage(res, run, [fromThrown('The page failed to render', error)]);
    },
  };
}
