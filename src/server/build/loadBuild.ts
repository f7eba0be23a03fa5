import { resolve } from 'node:path';
import { expectThat } from '../../shared/values.js';
import { toAssets } from './chunks.js';
import { createShowErrors } from './dev/errorPage.js';
import { hostedBuilds } from './dev/hosted.js';
import { createReloader, RUN_ID_VARIABLE, withReload } from './dev/reload.js';
import { PASS_THROUGH, type LoadedBuild } from './loadedBuild.js';
import { MANIFEST_VERSION, readManifest, type Manifest } from './manifest.js';
import { serveFiles } from './serveFiles.js';

function checkManifest(
  manifest: Manifest | undefined,
  folder: string,
): asserts manifest is Manifest {
  const refuse = (problem: string): never => {
    throw new Error(`loadBuild(): ${problem}`);
  };
  if (!manifest) {
    refuse(
      `there is no build in ${folder}. Build the app with Headwater's helper for its bundler, ` +
        'and pass the folder of the built server.js.',
    );
  } else if (manifest.version !== MANIFEST_VERSION) {
    refuse(`${folder} was built with another release of Headwater. Build again.`);
  } else if (manifest.mode !== 'production' && process.env.NODE_ENV === 'production') {
    refuse(`NODE_ENV is "production", but ${folder} holds a development build. Build again.`);
  }
}

/**
 * Gives the server file the URLs of the browser's files, and middleware that serves them. It works the same
 * for every bundler's build and under every bundler's development server, and loads no bundler.
 *
 * It throws if there is no build, unless NODE_ENV is `'test'`, when `assets` is empty. It also refuses a
 * development build when NODE_ENV is `'production'`.
 *
 * @param serverFolder The server file's own folder: `import.meta.dirname` or `__dirname`.
 * @example
 * const { assets, serveAssets, showErrors } = loadBuild(import.meta.dirname);
 * app.use(serveAssets, ssr({ createStore, render, assets }), showErrors);
 */
export function loadBuild(serverFolder: string): LoadedBuild {
  expectThat(typeof serverFolder === 'string', 'loadBuild(): the folder', 'a path', serverFolder);
  const folder = resolve(serverFolder);
  const hosted = hostedBuilds.get(folder);
  if (hosted) return hosted;
  const manifest = readManifest(folder);
  // A test imports the server file from its source folder, where there is no build.
  if (!manifest && process.env.NODE_ENV === 'test') return { ...PASS_THROUGH, assets: {} };
  checkManifest(manifest, folder);

  const assets = toAssets(manifest);
  const serve = serveFiles(folder, manifest.folders);
  const runId = manifest.mode === 'development' && process.env[RUN_ID_VARIABLE];
  if (!runId) return { ...PASS_THROUGH, assets, serveAssets: serve };

  const reloader = createReloader(runId, (tab) => process.send?.(tab), manifest.assets);
  return {
    assets: { ...assets, ...withReload(runId, manifest.assets) },
    serveAssets: (req, res, next) => reloader(req, res, () => serve(req, res, next)),
    showErrors: createShowErrors(runId),
  };
}
