// Under `webpack serve` or `rspack serve`, the development server passes the app's server file every
// request that it has no file for.
import type { Configuration, MultiCompiler } from 'webpack';
import { isObject } from '../../shared/values.js';
import type { Handler } from '../build/dev/hosted.js';
import { hostApp, type DevMiddleware } from './host.js';
import { modeOf, type Project } from './project.js';

type Middlewares = unknown[];

interface DevServer {
  static?: unknown;
  devMiddleware?: object;
  setupMiddlewares?(
    all: Middlewares,
    server: { middleware: DevMiddleware; compiler: MultiCompiler },
  ): Middlewares;
}

/** Turns off a static folder's index.html and its listing, which would be served in place of the page. */
function withoutIndex(folder: unknown): object {
  const asObject = typeof folder === 'string' ? { directory: folder } : folder;
  const options = isObject(asObject) ? asObject : {};
  const staticOptions = { ...(options.staticOptions as object), index: false, redirect: false };
  return { ...options, serveIndex: false, staticOptions };
}

export function configureDevServer(config: Configuration, project: Project): object {
  const given: DevServer = (config as { devServer?: DevServer }).devServer || {};
  const setupMiddlewares: DevServer['setupMiddlewares'] = (all, server) => {
    // In production mode the server file listens by itself, and would again after each edit.
    if (server.compiler.compilers.some((one) => modeOf(one) === 'production'))
      throw new Error('headwater(): the development server needs --mode development. Add it.');
    const middleware: Handler = hostApp(project, () => server.middleware);
    return [...(given.setupMiddlewares?.(all, server) ?? all), { name: 'headwater', middleware }];
  };
  return {
    ...given,
    static: given.static !== false && [given.static].flat().map(withoutIndex),
    devMiddleware: { ...given.devMiddleware, index: false },
    historyApiFallback: false,
    setupMiddlewares,
  };
}
