import { join, resolve } from 'node:path';
import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import { findEntries, validateEntries, type Entries } from '../build/entries.js';
import { relativeName, readJsonIfAny } from '../build/files.js';
import { CLIENT_FOLDER, MANIFEST_FILE } from '../build/manifest.js';
import { trackingRuntimeCode } from '../build/serverCode.js';
import { configure, serverOutput } from './config.js';
import { hostApp } from './dev.js';
import {
  DRAFT_MANIFEST_FILE,
  finishManifest,
  toDraftManifest,
  type DraftManifest,
} from './manifest.js';

const TRACKING_PREFIX = 'virtual:headwater-jsx/';
const JSX_IMPORT = /(from\s*)["']([^"']+\/jsx(?:-dev)?-runtime)["']/;

/**
 * The Vite plugin. `vite` then runs the server file too, and `vite build` builds both sides, into
 * `dist/client` and `dist/server`.
 *
 * @example plugins: [react(), headwater({ client: 'src/main.tsx', server: 'src/server.tsx' })]
 */
export function headwater(options: Entries): Plugin {
  validateEntries('headwater(): ', options);
  let config: ResolvedConfig;
  let serverOutputOptions: Rollup.OutputOptions;
  /** During the server's build, the draft manifest that the browser's build left. */
  let draft: DraftManifest | undefined;
  const pathTo = (side: keyof Entries): string => resolve(config.root, options[side]);

  function foldersOf(outDir: string): { client: string; server: string } {
    const server = resolve(config.root, outDir);
    return { server, client: join(server, '..', CLIENT_FOLDER) };
  }

  return {
    name: 'headwater',
    enforce: 'post',

    config(user, { mode }) {
      const root = resolve(user.root ?? '.');
      // Only the check is wanted. Vite follows links by itself, as its `preserveSymlinks` says.
      findEntries('headwater(): ', options, root);
      const [client, server] = [resolve(root, options.client), resolve(root, options.server)];
      serverOutputOptions = serverOutput(user, root);
      return configure(user, { root, client, server }, mode);
    },

    configResolved(resolved) {
      // Detect Vite 6 by `dev`. Older versions ignore `environments`, but keep it in the resolved config.
      if (!('dev' in resolved))
        throw new Error(
          'headwater(): this needs Vite 6 or later. Upgrade it, its plugins and Vitest, which may bring an older Vite of its own.',
        );
      config = resolved;
    },

    configureServer(vite) {
      const runApp = hostApp(vite, pathTo('client'), pathTo('server'));
      return () => void vite.middlewares.use(runApp);
    },

    buildStart() {
      const { name, mode, config: own } = this.environment;
      if (name !== 'ssr' || mode !== 'build') return;
      draft = readJsonIfAny(join(foldersOf(own.build.outDir).client, DRAFT_MANIFEST_FILE));
    },

    outputOptions(output) {
      return this.environment.name === 'ssr' ? { ...output, ...serverOutputOptions } : undefined;
    },

    // Gives a file that may be lazy a tracking JSX runtime. In development there is no draft, so any file may
    // be.
    transform(code, id) {
      if (this.environment.name !== 'ssr' || id[0] === '\0') return undefined;
      const module = relativeName(config.root, id);
      if (!JSX_IMPORT.test(code) || (draft && !Object.hasOwn(draft.lazy!, module)))
        return undefined;
      const redirect = (_all: string, from: string, runtime: string): string => {
        const encoded = Buffer.from(JSON.stringify([runtime, module])).toString('base64url');
        return `${from}"${TRACKING_PREFIX}${encoded}"`;
      };
      return { code: code.replace(JSX_IMPORT, redirect), map: null };
    },

    resolveId: (id) => (id.startsWith(TRACKING_PREFIX) ? `\0${id}` : undefined),

    load(id) {
      if (!id.startsWith(`\0${TRACKING_PREFIX}`)) return undefined;
      const encoded = Buffer.from(id.slice(TRACKING_PREFIX.length + 1), 'base64url').toString();
      return trackingRuntimeCode(...(JSON.parse(encoded) as [string, string]));
    },

    generateBundle: {
      // Run last, because Vite's own hooks still add and remove files.
      order: 'post',
      handler(output, bundle) {
        const { name, config: own } = this.environment;
        const emit = (fileName: string, source: string): unknown =>
          this.emitFile({ type: 'asset', fileName, source });
        const built = { bundle, output };
        if (name === 'client') {
          emit(
            DRAFT_MANIFEST_FILE,
            JSON.stringify(toDraftManifest(config, built, pathTo('client'))),
          );
        } else if (name === 'ssr' && draft) {
          emit(MANIFEST_FILE, finishManifest(config, draft, built, foldersOf(own.build.outDir)));
        }
      },
    },
  };
}
