// Runs esbuild for both sides, in memory, and works out the manifest from what it made.
import { join, resolve } from 'node:path';
import type * as Esbuild from 'esbuild';
import { describeChunks, type Chunk, type PageFiles } from '../build/chunks.js';
import { relativeName } from '../build/files.js';
import { pathOf, toUrl } from '../build/urls.js';
import { configure, type Result } from './config.js';
import { splitLazyStyles, type SplitBuild } from './lazyStyles.js';
import type { Settings } from './options.js';
import { ASSETS_FOLDER, gatherAssets, gatherCopies, type Output } from './output.js';
import { findPackageFiles, findUnloadable, type ClientFindings } from './serverModules.js';
import { findUndefinedVariables } from './variables.js';

interface Bundle {
  /** Missing if there are errors. */
  output?: Output;
  errors: Esbuild.Message[];
  /** The errors, or else the warnings, as esbuild prints them. */
  report: string;
  /** The files that were read, and the patterns of glob imports, as far as they are known. */
  inputs: string[];
}

export interface Bundler {
  bundle(): Promise<Bundle>;
  dispose(): Promise<unknown>;
}

const importEsbuild = (): Promise<typeof Esbuild> =>
  import('esbuild').catch((cause: unknown) => {
    if (!/MODULE_NOT_FOUND/.test(String((cause as { code?: unknown }).code))) throw cause;
    throw new Error('build(): esbuild is not installed. Run: npm install --save-dev esbuild', {
      cause,
    });
  });

function describeClient(
  { outputs, stylesOf }: SplitBuild,
  client: string,
  urlOf: (output: string) => string,
): PageFiles {
  const entry = Object.keys(outputs).find(
    (path) => resolve(outputs[path]!.entryPoint ?? '') === client,
  );
  if (!entry) throw new Error('build(): esbuild() must keep the client in entryPoints.');
  const chunks = new Map<string, Chunk>();
  for (const [path, { imports, inputs, cssBundle, exports }] of Object.entries(outputs)) {
    if (!exports || !/\.m?js$/.test(path)) continue;
    const modules = Object.keys(inputs);
    chunks.set(path, {
      url: urlOf(path),
      imports: imports.filter(({ kind }) => kind === 'import-statement').map((one) => one.path),
      // The entry's style sheet holds all the CSS that `splitLazyStyles` did not move out.
      styles: path === entry && cssBundle ? [urlOf(cssBundle)] : stylesOf(modules.toReversed()),
      modules,
    });
  }
  return describeChunks(chunks, entry);
}

function inputsOf({ metafile }: Result): string[] {
  return Object.entries(metafile.inputs).flatMap(([file, { imports }]) => [
    resolve(file),
    // esbuild lists a file with the query or fragment that it was imported by.
    resolve(file.replace(/[?#].*/, '')),
    ...imports.flatMap(({ path }) => (path.includes('*') ? resolve(file, '..', path) : [])),
  ]);
}

/** Drops repeats: both builds report a problem in code that they share. */
function distinct(messages: Esbuild.Message[]): Esbuild.Message[] {
  const keyOf = ({ text, location }: Esbuild.Message): string => JSON.stringify([text, location]);
  return [...new Map(messages.map((message) => [keyOf(message), message])).values()];
}

const resultOrFailure = <Value>(work: Promise<Value>): Promise<Value | Esbuild.BuildFailure> =>
  work.catch((failure: Esbuild.BuildFailure) => {
    if (!failure.errors?.length) throw failure;
    return failure;
  });

export async function createBundler(settings: Settings): Promise<Bundler> {
  const { outdir, publicDir, mode } = settings;
  const esbuild = await importEsbuild();
  const clientFindings: ClientFindings = {
    packageFiles: new Map(),
    unloadable: new Set(),
    lazyModules: new Set(),
  };
  const configs = configure(settings, clientFindings);
  const client = await esbuild.context(configs.client);
  const server = await esbuild.context(configs.server).catch(async (error: unknown) => {
    await client.dispose();
    throw error;
  });
  const prefix = configs.client.publicPath!.replace(/\/?$/, '/');
  const urlOf = (path: string): string =>
    toUrl(prefix, relativeName(join(outdir, ASSETS_FOLDER), path));

  async function bundleClient(): Promise<Result & { pageFiles: PageFiles }> {
    const first = await client.rebuild();
    const split = await splitLazyStyles(first, configs.client, esbuild.build, urlOf);
    const pageFiles = describeClient(split, settings.client, urlOf);
    clientFindings.packageFiles = findPackageFiles(first.metafile);
    clientFindings.unloadable = findUnloadable(first.metafile);
    clientFindings.lazyModules = new Set(Object.keys(pageFiles.lazy!));
    return { ...first, outputFiles: split.outputFiles, pageFiles };
  }

  async function bundle(): Promise<Bundle> {
    const forClient = await resultOrFailure(bundleClient());
    const forServer = await resultOrFailure(server.rebuild());
    const errors = distinct([...forClient.errors, ...forServer.errors]);
    if (!('metafile' in forClient && 'metafile' in forServer)) {
      const report = (await esbuild.formatMessages(errors, { kind: 'error' })).join('');
      const inputs = errors.flatMap(({ location }) => (location ? resolve(location.file) : []));
      return { errors, report, inputs };
    }
    const warnings = distinct([
      ...forClient.warnings,
      ...forServer.warnings,
      ...findUndefinedVariables(forClient),
    ]);
    const gathered = [gatherAssets(outdir, pathOf(prefix), forClient, forServer)];
    if (publicDir) gathered.unshift(gatherCopies(outdir, publicDir));
    return {
      output: {
        contents: new Map(gathered.flatMap(({ contents }) => [...contents])),
        manifest: { mode, ...forClient.pageFiles, folders: gathered.map(({ folder }) => folder) },
      },
      errors,
      report: (await esbuild.formatMessages(warnings, { kind: 'warning' })).join(''),
      inputs: [
        ...[forClient, forServer].flatMap(inputsOf),
        ...(publicDir ? [join(publicDir, '*')] : []),
      ],
    };
  }

  return { bundle, dispose: () => Promise.all([client.dispose(), server.dispose()]) };
}
