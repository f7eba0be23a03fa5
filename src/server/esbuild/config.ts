// What esbuild is told, for each side.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { BuildOptions, BuildResult, Plugin } from 'esbuild';
import { expectThat, isObject } from '../../shared/values.js';
import type { Settings } from './options.js';
import { ASSETS_FOLDER, SERVER_FILE } from './output.js';
import { PRELUDE, serverModules, type FromClient } from './serverModules.js';

export type Config = BuildOptions & { write: false; metafile: true };
export type Result = BuildResult<Config>;

const FILE_TYPES = 'avif gif ico jpeg jpg png svg webp eot otf ttf woff woff2'.split(' ');

/** How Node will read a .js file in this folder. */
export function formatIn(folder: string): 'esm' | 'cjs' {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return dirname(folder) === folder ? 'cjs' : formatIn(dirname(folder));
  // TextDecoder drops a byte-order mark, which Node and npm allow here.
  const text = new TextDecoder().decode(readFileSync(file));
  try {
    return (JSON.parse(text) as { type?: string }).type === 'module' ? 'esm' : 'cjs';
  } catch (cause) {
    throw new Error(`build(): ${file} is not valid JSON in UTF-8. Mend it, and build again.`, {
      cause,
    });
  }
}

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
  learned: FromClient,
): { client: Config; server: Config } {
  const { mode, outdir } = settings;

  function customise(side: 'client' | 'server', defaults: BuildOptions): Config {
    const common: BuildOptions = {
      entryPoints: [settings[side]],
      bundle: true,
      jsx: 'automatic',
      loader: {
        '.js': 'jsx',
        ...Object.fromEntries(FILE_TYPES.map((type) => [`.${type}`, 'file'])),
      },
      publicPath: `/${ASSETS_FOLDER}`,
    };
    const options = settings.esbuild({ ...common, ...defaults }, side);
    expectThat(isObject(options), 'build(): the result of esbuild()', 'an object', options);
    const absWorkingDir = process.cwd();
    return { ...options, absWorkingDir, write: false, metafile: true, logLevel: 'silent' };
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
    // A link to the map would get publicPath in front, and Node would not find it.
    sourcemap: 'inline',
  });
  // These come last, so that the app's own plugins have the first say.
  client.plugins = [...(client.plugins ?? []), clientStyles];
  server.plugins = [...(server.plugins ?? []), serverModules(mode, learned)];
  server.inject = [PRELUDE, ...(server.inject ?? [])];
  return { client, server };
}
