import { join, resolve } from 'node:path';
import type { Configuration } from 'webpack';
import { expectThat, isObject, isThenable } from '../../shared/values.js';
import { findEntries, validateEntries, type Entries } from '../build/entries.js';
import { relativeName } from '../build/files.js';
import { CLIENT_FOLDER, SERVER_FOLDER } from '../build/manifest.js';
import { anchorToSiteRoot } from '../build/urls.js';
import { configureClient } from './client.js';
import type { Project } from './project.js';
import { configureServer } from './server.js';
import { refuseWebpack4 } from './version.js';

/** The two configurations, wrapped as the app's own was: in a function, in a promise, or not at all. */
type BothConfigs<Config> = Config extends (...args: infer Args) => infer Result
  ? (...args: Args) => BothConfigs<Result>
  : Config extends PromiseLike<infer Result>
    ? Promise<BothConfigs<Result>>
    : [client: Config, server: Config];

/** Folders that apps usually serve whole, with `express.static` or the like. */
const PUBLIC_FOLDER = /(^|\/)(public|static|wwwroot)(\/|$)/;

/** The server cannot work out 'auto', which is the folder of the running script. */
const anchor = (publicPath: string): string => anchorToSiteRoot(publicPath.replace(/^auto$/, ''));

function splitConfig(config: Configuration, options: Entries): Configuration[] {
  const root = resolve(config.context ?? '.');
  refuseWebpack4(root);
  const { path = 'dist', publicPath = 'auto' } = config.output ?? {};
  if (PUBLIC_FOLDER.test(relativeName(root, resolve(path)))) {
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
    publicPath:
      typeof publicPath === 'string'
        ? anchor(publicPath)
        : (...args: Parameters<typeof publicPath>) => anchor(publicPath(...args)),
  };
  const common = { ...config, name: config.name ?? 'client', output };
  return [configureClient(common, project), configureServer(common, project)];
}

/** Waits for a configuration that is given as a function or a promise, and then splits it. */
function splitWhenReady(config: unknown, options: Entries): unknown {
  if (typeof config === 'function')
    return (...args: unknown[]) => splitWhenReady(config(...args), options);
  if (isThenable(config))
    return Promise.resolve(config).then((one) => splitWhenReady(one, options));
  const expected = "the browser's alone: an object, or a function that gives one";
  const isOne = isObject(config) && !Array.isArray(config);
  expectThat(isOne, 'headwater(): the configuration', expected, config);
  return splitConfig(config as Configuration, options);
}

/**
 * Turns an app's webpack 5 or Rspack configuration into those of both builds, which go to `client/`
 * and `server/` under its `output.path`. The development server then runs the server file too.
 *
 * @param config The browser's configuration: an object, a promise of one, or a function that gives either.
 * @example module.exports = headwater(config, { client: 'src/index.js', server: 'src/server.js' });
 */
export function headwater<Config extends object>(
  config: Config,
  options: Entries,
): BothConfigs<Config> {
  validateEntries('headwater(): ', options);
  return splitWhenReady(config, options) as BothConfigs<Config>;
}
