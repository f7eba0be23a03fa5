import { join, resolve } from 'node:path';
import { expectThat } from '../../shared/values.js';
import { serveFiles, toAssets, type LoadedBuild } from '../build/loadedBuild.js';
import { sendErrorPage } from './dev/errorPage.js';
import { fromThrown } from './dev/problem.js';
import { createReloader, RUN_VARIABLE, withReload } from './dev/reload.js';
import { ASSETS_FOLDER, readManifest } from './output.js';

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
  const assets = toAssets(manifest);
  const serve = serveFiles(join(folder, ASSETS_FOLDER), manifest.base, { hashed: manifest.files });

  return {
    assets: run ? { ...assets, ...withReload(run, manifest.assets) } : assets,

    serveAssets: reloader
      ? (req, res, next) => reloader(req, res, () => serve(req, res, next))
      : serve,

    showErrors(error: unknown, req, res, next) {
      const isRefusal = Number((error as { status?: unknown }).status) < 500;
      const wantsPage = req.headers.accept?.includes('text/html');
      if (!run || isRefusal || !wantsPage || res.headersSent) return next(error);
      sendErrorPage(res, run, [fromThrown('The page failed to render', error)]);
    },
  };
}
