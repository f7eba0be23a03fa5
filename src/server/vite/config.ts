// What the plugin adds to the app's configuration.
import { join } from 'node:path';
import type { Rollup, UserConfig } from 'vite';
import { formatIn, versionIn } from '../build/files.js';
import { CLIENT_FOLDER, SERVER_FOLDER } from '../build/manifest.js';
import { defaultNodeEnvCode } from '../build/serverCode.js';
import { anchorToSiteRoot } from '../build/urls.js';

const TOOLKIT = '@reduxjs/toolkit';

/**
 * Node cannot import Redux Toolkit 1 as an ES module, so Vite must process it and every package that imports
 * it. Its dependencies go with it, or Node would give it the app's own Immer in place of its nested one.
 * Headwater's server entries stay with Node, because only Node finds the dependencies nested in Headwater's
 * folder.
 */
const FOR_TOOLKIT_1 = {
  noExternal: ['headwater', TOOLKIT, 'immer', 'redux-thunk', 'reselect'],
  external: ['headwater/server', 'headwater/redis', 'headwater/vite'],
};

/**
 * How Node picks a package's file. Vite 6 lacks `module-sync`, so in development it would pick a CommonJS
 * file where Node picks an ES module, and find no named exports in a package such as react-router-dom.
 */
const NODE_CONDITIONS = ['node', 'module-sync'];

/** The options that the plugin merges into Vite's configuration. The three paths are absolute. */
export function configure(
  { base, build: { outDir = 'dist' } = {}, ssr }: UserConfig,
  { root, client, server }: Record<'root' | 'client' | 'server', string>,
  mode: string,
): UserConfig {
  const banner = defaultNodeEnvCode(process.env.NODE_ENV ?? mode, true);
  return {
    appType: 'custom',
    base: base === undefined ? undefined : anchorToSiteRoot(base),
    builder: {},
    ssr: {
      ...(ssr?.noExternal !== true && versionIn(root, TOOLKIT)?.startsWith('1.') && FOR_TOOLKIT_1),
      resolve: ssr?.resolve?.externalConditions ? {} : { externalConditions: NODE_CONDITIONS },
    },
    environments: {
      client: { build: { outDir: join(outDir, CLIENT_FOLDER), rollupOptions: { input: client } } },
      ssr: {
        build: {
          outDir: join(outDir, SERVER_FOLDER),
          copyPublicDir: false,
          emitAssets: true,
          rollupOptions: { input: { server }, output: { banner } },
        },
      },
    },
  };
}

/**
 * Vite gives both sides the app's `build` options, though the file names and `manualChunks` there are meant
 * for the browser. This gives the server its own, except where the app has set them for the `ssr` environment.
 */
export function serverOutput(user: UserConfig, root: string): Rollup.OutputOptions {
  const extension = formatIn(root) === 'esm' ? 'js' : 'mjs';
  const defaults = {
    entryFileNames: `[name].${extension}`,
    chunkFileNames: `assets/[name]-[hash].${extension}`,
    manualChunks: undefined,
  };
  const own = user.environments?.ssr?.build?.rollupOptions?.output ?? {};
  return Object.fromEntries(Object.entries(defaults).filter(([name]) => !(name in own)));
}
