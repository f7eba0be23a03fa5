import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import { describeChunks, type Chunk } from '../build/chunks.js';
import { nameIn } from '../build/files.js';
import { pathOf, toUrl } from '../build/loadedBuild.js';
import { defaultingNodeEnv, watchingJsxRuntime } from '../build/serverCode.js';
import { aPath, validate } from '../validate.js';
import { attach } from './dev.js';
import {
  CLIENT_FOLDER,
  clientFolderBeside,
  MANIFEST_FILE,
  readManifest,
  SERVER_FOLDER,
  type Manifest,
} from './manifest.js';

/** Paths are relative to Vite's root. */
interface Options {
  /** The file that calls `hydrate()`. */
  client: string;
  /** The file whose default export is the Express app. It becomes `server/server.js`. */
  server: string;
}

const WATCHING = 'virtual:headwater-jsx/';
const JSX_IMPORT = /(from\s*)["']([^"']+\/jsx(?:-dev)?-runtime)["']/;

function toManifest(
  { root, base, build }: ResolvedConfig,
  bundle: Rollup.OutputBundle,
  client: string,
): Manifest {
  // A relative base would mean another folder on every page.
  const prefix = base.startsWith('.') ? '/' : base;
  const files = Object.keys(bundle).filter((file) => !file.startsWith('.vite/'));
  const outputs = Object.values(bundle).filter((output) => output.type === 'chunk');
  const entry = outputs.find(({ facadeModuleId: id }) => id && resolve(id) === client);
  if (!entry) throw new Error(`headwater(): the build has no entry for ${client}.`);

  const chunks = new Map<string, Chunk>();
  for (const output of outputs) {
    const hasAllStyles = !build.cssCodeSplit && output === entry;
    const styles = hasAllStyles
      ? files.filter((file) => file.endsWith('.css'))
      : [...(output.viteMetadata?.importedCss ?? [])];
    chunks.set(output.fileName, {
      url: toUrl(prefix, output.fileName),
      imports: output.imports,
      styles: styles.map((file) => toUrl(prefix, file)),
      modules: output.moduleIds.filter((id) => id[0] !== '\0').map((id) => nameIn(root, id)),
    });
  }
  return { ...describeChunks(chunks, entry.fileName), base: pathOf(prefix), files };
}

/**
 * The Vite plugin. `vite` then runs the server file too, and `vite build` builds both sides, into
 * `dist/client` and `dist/server`.
 *
 * @example plugins: [react(), headwater({ client: 'src/main.tsx', server: 'src/server.tsx' })]
 */
export function headwater(options: Options): Plugin {
  validate('headwater(): ', options, { client: aPath, server: aPath }, ['client', 'server']);
  let config: ResolvedConfig;
  /** In a build, the source files in the browser's lazy chunks. */
  let lazy: Manifest['lazy'];
  const pathTo = (side: keyof Options): string => resolve(config.root, options[side]);

  return {
    name: 'headwater',
    enforce: 'post',

    config({ root = '.', build: { outDir = 'dist' } = {} }, { mode }) {
      const [client, server] = (['client', 'server'] as const).map((side) => {
        const file = resolve(root, options[side]);
        if (existsSync(file)) return file;
        throw new Error(`headwater(): ${side} must be a file, but there is none at ${file}.`);
      }) as [string, string];
      const banner = defaultingNodeEnv(process.env.NODE_ENV ?? mode, true);
      return {
        appType: 'custom',
        builder: {},
        environments: {
          client: {
            build: { outDir: join(outDir, CLIENT_FOLDER), rollupOptions: { input: client } },
          },
          ssr: {
            build: {
              outDir: join(outDir, SERVER_FOLDER),
              copyPublicDir: false,
              rollupOptions: { input: { server }, output: { banner } },
            },
          },
        },
      };
    },

    configResolved: (resolved) => void (config = resolved),

    configureServer(vite) {
      const runApp = attach(vite, pathTo('client'), pathTo('server'));
      return () => void vite.middlewares.use(runApp);
    },

    buildStart() {
      const { name, mode, config: own } = this.environment;
      if (name !== 'ssr' || mode !== 'build') return;
      lazy = readManifest(clientFolderBeside(resolve(config.root, own.build.outDir)))?.lazy;
    },

    transform(code, id) {
      if (this.environment.name !== 'ssr' || id[0] === '\0') return undefined;
      const module = nameIn(config.root, id);
      if (!JSX_IMPORT.test(code) || (lazy && !Object.hasOwn(lazy, module))) return undefined;
      const redirect = (_all: string, from: string, runtime: string): string => {
        const about = Buffer.from(JSON.stringify([runtime, module])).toString('base64url');
        return `${from}"${WATCHING}${about}"`;
      };
      return { code: code.replace(JSX_IMPORT, redirect), map: null };
    },

    resolveId: (id) => (id.startsWith(WATCHING) ? `\0${id}` : undefined),

    load(id) {
      if (!id.startsWith(`\0${WATCHING}`)) return undefined;
      const about = Buffer.from(id.slice(WATCHING.length + 1), 'base64url').toString();
      return watchingJsxRuntime(...(JSON.parse(about) as [string, string]));
    },

    generateBundle: {
      // Vite adds and removes files in its own hooks.
      order: 'post',
      handler(_options, bundle) {
        if (this.environment.name !== 'client') return;
        const source = JSON.stringify(toManifest(config, bundle, pathTo('client')), null, 2);
        this.emitFile({ type: 'asset', fileName: MANIFEST_FILE, source });
      },
    },
  };
}
