// Runs esbuild for both sides, in memory, and works out the manifest from what it made.
import { join, relative, resolve, sep } from 'node:path';
import type * as Esbuild from 'esbuild';
import { configure, type Config } from './config.js';
import type { Settings } from './options.js';
import { ASSETS_FOLDER, type Output } from './output.js';

type Result = Esbuild.BuildResult<Config>;

export interface Bundle {
  /** Missing if there are errors. */
  output?: Output;
  errors: Esbuild.Message[];
  /** The errors, or else the warnings, as esbuild prints them. */
  report: string;
  /** The paths of the files that were read, as far as they are known. */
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

function toOutput(settings: Settings, publicPath: string, client: Result, server: Result): Output {
  const { outdir, mode } = settings;
  const folder = join(outdir, ASSETS_FOLDER);
  const prefix = publicPath.replace(/\/?$/, '/');
  const nameOf = (path: string): string => relative(folder, path).replaceAll(sep, '/');
  const urlOf = (path: string): string => prefix + encodeURI(nameOf(path));

  const contents = new Map(client.outputFiles.map((file) => [file.path, file.contents]));
  const files = new Set(client.outputFiles.map(({ path }) => nameOf(path)));
  for (const file of server.outputFiles) {
    // An image that only the server imports is still for the browser to fetch.
    const name = relative(outdir, file.path);
    const isPublic = /-[A-Z\d]{8}\.(?![cm]?js$|node$)\w+$/.test(name);
    if (isPublic) files.add(nameOf(join(folder, name)));
    contents.set(isPublic ? join(folder, name) : file.path, file.contents);
  }

  const { outputs } = client.metafile;
  const entry = Object.keys(outputs).find(
    (path) => resolve(outputs[path]!.entryPoint ?? '') === settings.client,
  );
  if (!entry) throw new Error('build(): esbuild() must keep the client in entryPoints.');
  // A set's loop also visits what is added on the way.
  const modules = new Set([entry]);
  for (const path of modules) {
    for (const one of outputs[path]!.imports) {
      if (one.kind === 'import-statement' && !one.external) modules.add(one.path);
    }
  }
  const { cssBundle } = outputs[entry]!;
  const assets = {
    scripts: [urlOf(entry)],
    styles: cssBundle ? [urlOf(cssBundle)] : [],
    preloads: [...modules].slice(1).map(urlOf),
  };
  const base = new URL(prefix, 'http://localhost').pathname;
  return { contents, manifest: { mode, assets, base, files: [...files] } };
}

export async function createBundler(settings: Settings): Promise<Bundler> {
  const esbuild = await importEsbuild();
  const configs = configure(settings);
  const client = await esbuild.context(configs.client);
  const server = await esbuild.context(configs.server).catch(async (error: unknown) => {
    await client.dispose();
    throw error;
  });

  const attempt = (context: typeof client): Promise<Result | Esbuild.BuildFailure> =>
    context.rebuild().catch((failure: Esbuild.BuildFailure) => {
      if (!failure.errors?.length) throw failure;
      return failure;
    });

  /** Code that both sides import gets each message twice. */
  function distinct(messages: Esbuild.Message[]): Esbuild.Message[] {
    const keyOf = ({ text, location }: Esbuild.Message): string => JSON.stringify([text, location]);
    return [...new Map(messages.map((message) => [keyOf(message), message])).values()];
  }

  async function bundle(): Promise<Bundle> {
    const results = await Promise.all([attempt(client), attempt(server)]);
    const errors = distinct(results.flatMap((result) => result.errors));
    if (errors.length > 0) {
      const report = (await esbuild.formatMessages(errors, { kind: 'error' })).join('');
      const inputs = errors.flatMap(({ location }) => (location ? resolve(location.file) : []));
      return { errors, report, inputs };
    }
    const built = results as [Result, Result];
    const warnings = distinct(built.flatMap((result) => result.warnings));
    return {
      output: toOutput(settings, configs.client.publicPath ?? '/', ...built),
      errors,
      report: (await esbuild.formatMessages(warnings, { kind: 'warning' })).join(''),
      inputs: built.flatMap(({ metafile }) => Object.keys(metafile.inputs).map((p) => resolve(p))),
    };
  }

  return { bundle, dispose: () => Promise.all([client.dispose(), server.dispose()]) };
}
