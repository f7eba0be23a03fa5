// esbuild's options for each side: the defaults, the app's changes to them, and Headwater's plugins.
import { join } from 'node:path';
import type { BuildOptions, BuildResult, Plugin } from 'esbuild';
import { expectThat, isObject } from '../../shared/values.js';
import { formatIn, MEDIA_TYPES } from '../build/files.js';
import { SERVER_FILE } from '../build/manifest.js';
import { anchorToSiteRoot } from '../build/urls.js';
import type { Settings } from './options.js';
import { ASSETS_FOLDER } from './output.js';
import { PRELUDE, serverModules, type ClientFindings } from './serverModules.js';

export type Config = BuildOptions & { write: false; metafile: true };
export type Result = BuildResult<Config>;

const clientStyles: Plugin = {
  name: 'headwater',
  setup(build) {
    // url(/logo.png) is a URL that the app serves, and not a file at the top of the disk.
    build.onResolve({ filter: /^\// }, ({ kind }) =>
      kind === 'url-token' ? { external: true } : undefined,
    );
    build.onLoad({ filter: /\.module\.css$/, namespace: 'file' }, () => ({
      errors: [
        {
          text: 'esbuild would give this CSS module other class names on the server than in the browser. Use plain CSS, or a CSS modules plugin.',
        },
      ],
    }));
  },
};

export function configure(
  settings: Settings,
  clientFindings: ClientFindings,
): { client: Config; server: Config } {
  const { mode, outdir } = settings;

  function customise(side: 'client' | 'server', defaults: BuildOptions): Config {
    const common: BuildOptions = {
      entryPoints: [settings[side]],
      bundle: true,
      jsx: 'automatic',
      loader: {
        '.js': 'jsx',
        ...Object.fromEntries(MEDIA_TYPES.map((type) => [`.${type}`, 'file'])),
      },
      publicPath: `/${ASSETS_FOLDER}`,
    };
    const options = settings.esbuild({ ...common, ...defaults }, side);
    expectThat(isObject(options), 'build(): the result of esbuild()', 'an object', options);
    const absWorkingDir = process.cwd();
    const publicPath = anchorToSiteRoot((options as BuildOptions).publicPath ?? '');
    return {
      ...options,
      publicPath,
      absWorkingDir,
      write: false,
      metafile: true,
      logLevel: 'silent',
    };
  }

  const client = customise('client', {
    outdir: join(outdir, ASSETS_FOLDER),
    entryNames: '[name]-[hash]',
    format: 'esm',
    target: 'es2022',
    splitting: true,
    minify: mode === 'production',
    sourcemap: mode === 'development',
    define: { 'process.env.NODE_ENV': JSON.stringify(mode) },
  });
  const server = customise('server', {
    outfile: join(outdir, SERVER_FILE),
    format: formatIn(outdir),
    platform: 'node',
    target: `node${process.versions.node}`,
    packages: 'external',
    // A link to a separate map would start with publicPath, and Node would not find the map.
    sourcemap: 'inline',
  });
  // If the app set `entryNames` for both sides, it meant the browser's. The server stays `server.js`.
  if (server.entryNames === client.entryNames) delete server.entryNames;
  // Headwater's plugins come last, so that the app's own get each file first.
  client.plugins = [...(client.plugins ?? []), clientStyles];
  server.plugins = [...(server.plugins ?? []), serverModules(mode, clientFindings)];
  server.inject = [PRELUDE, ...(server.inject ?? [])];
  return { client, server };
}
