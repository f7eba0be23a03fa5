import { join, resolve } from 'node:path';
import type { Configuration } from 'webpack';
import { expectThat, isObject, isThenable } from '../../shared/values.js';
import { findEntries, validateEntries, type Entries } from '../build/entries.js';
import { nameIn } from '../build/files.js';
import { CLIENT_FOLDER, SERVER_FOLDER } from '../build/manifest.js';
import { fromRoot } from '../build/urls.js';
import { configureClient } from './client.js';
import type { Project } from './project.js';
import { configureServer } from './server.js';
import { refuseWebpack4 } from './version.js';

/** The two configurations, wrapped as the app's own was: in a function, in a promise, or not at all. */
type Both<Config> = Config extends (...args: infer Args) => infer Result
  ? (...args: Args) => Both<Result>
  : Config extends PromiseLike<infer Result>
    ? Promise<Both<Result>>
    : [client: Config, server: Config];

const PUBLIC_FOLDER = /(^|\/)(public|static|wwwroot)(\/|$)/;

function split(config: Configuration, options: Entries): Configuration[] {
  const root = resolve(config.context ?? '.');
  refuseWebpack4(root);
  const { path = 'dist', publicPath = 'auto' } = config.output ?? {};
  if (PUBLIC_FOLDER.test(nameIn(root, resolve(path)))) {
    throw new Error(
      `headwater(): output.path is in a folder that apps serve whole, and the server's code would go there too. ` +
        "Set it to 'dist', and let serveAssets serve the browser's files.",
    );
  }
  const project: Project = {
    root,
    ...findEntries('headwater(): ', options, root),
    serverFolder: resolve(path, SERVER_FOLDER),
    browserFiles: new Set(),
  };
  const output = {
    ...config.output,
    path: join(resolve(path), CLIENT_FOLDER),
    // The server cannot work out 'auto', which is the folder of the running script.
    publicPath:
      typeof publicPath === 'string' ? fromRoot(publicPath.replace(/^auto$/, '')) : publicPath,
  };
  const common = { ...config, name: config.name ?? 'client', output };
  return [configureClient(common, project), configureServer(common, project)];
}

function adapt(config: unknown, options: Entries): unknown {
  if (typeof config === 'function') return (...args: unknown[]) => adapt(config(...args), options);
  if (isThenable(config)) return Promise.resolve(config).then((one) => adapt(one, options));
  const expected = "the browser's alone: an object, or a function that gives one";
  const isOne = isObject(config) && !Array.isArray(config);
  expectThat(isOne, 'headwater(): the configuration', expected, config);
  return split(config as Configuration, options);
}

/**
 * Turns an app's webpack 5 or Rspack configuration into those of both builds, which go to `client/`
 * and `server/` under its `output.path`. The development server then runs the server file too.
 *
 * @example module.exports = headwater(config, { client: 'src/index.js', server: 'src/server.js' });
 */
export function headwater<Config extends object>(config: Config, options: Entries): Both<Config> {
  validateEntries('headwater(): ', options);
  return adapt(config, options) as Both<Config>;
}
