// Under `vite`, the development server runs the app's server file, and passes it every request that
// is not for a module.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { dirname, posix, resolve, sep } from 'node:path';
import type { Connect, EnvironmentModuleNode, ViteDevServer } from 'vite';
import { namesDefined } from '../../shared/procedures/registry.js';
import { isError } from '../../shared/values.js';
import { expectApp, hostedBuilds, type Handler } from '../build/dev/hosted.js';
import { nameIn } from '../build/files.js';
import { PASSING_ON } from '../build/loadedBuild.js';
import { forgetImports, readImports, stylesOf } from './sharedCode.js';

const INLINE_MODULE = /<script type="module"[^>]*>(.*?)<\/script>/gs;

/** Gives the middleware that goes after Vite's own. The paths are absolute. */
export function attach(
  vite: ViteDevServer,
  client: string,
  server: string,
): Connect.HandleFunction {
  const { root, base } = vite.config;
  const withBase = (url: string): string => posix.join(base, url);
  const clientUrl = `/${nameIn(root, client)}`;
  const entryUrl = withBase('@headwater/entry.js');
  const preambleUrl = withBase('@headwater/preamble.js');

  const ssr = vite.environments.ssr!;
  const toId = (file: string): string => file.replaceAll(sep, '/');
  let clientModule: EnvironmentModuleNode | undefined;

  // Vite adds styles by script. The page links them too, so that it is styled at first paint.
  const linksOf = (module: EnvironmentModuleNode | undefined): string[] =>
    module ? stylesOf(module).map(withBase) : [];

  // An error goes on to Vite, which shows it with its source.
  hostedBuilds.set(dirname(server), {
    ...PASSING_ON,
    assets: {
      // Late data needs a page with one script.
      scripts: [entryUrl],
      get styles() {
        return linksOf(clientModule);
      },
      forModule: (name) => ({
        styles: linksOf(ssr.moduleGraph.getModuleById(toId(resolve(root, name)))),
      }),
    },
  });

  vite.watcher.on('change', (file) => {
    namesDefined().clear();
    if (clientModule) forgetImports(ssr, clientModule, toId(file));
  });

  /** What plugins would put in index.html, such as the set-up of Fast Refresh. */
  async function preamble(): Promise<string> {
    const html = await vite.transformIndexHtml('/', '<html><head></head><body></body></html>');
    return Array.from(html.matchAll(INLINE_MODULE), ([, code]) => code).join(';\n');
  }

  function entry(): string {
    const urls = [withBase('@vite/client'), preambleUrl, withBase(clientUrl)];
    return urls.map((url) => `import ${JSON.stringify(url)};`).join('\n');
  }

  vite.middlewares.use((req, res, next) => {
    const write = { [entryUrl]: entry, [preambleUrl]: preamble }[req.url!];
    if (!write) return next();
    const headers = { 'Content-Type': 'text/javascript', 'Cache-Control': 'no-cache' };
    Promise.resolve(write()).then((code) => res.writeHead(200, headers).end(code), next);
  });

  async function loadApp(): Promise<Handler> {
    const { default: app } = await vite.ssrLoadModule(server);
    clientModule = await readImports(ssr, clientUrl);
    return expectApp(app, nameIn(root, server));
  }

  return function headwater(
    req: IncomingMessage & { originalUrl?: string },
    res: ServerResponse,
    next: Connect.NextFunction,
  ) {
    const passOn = (error?: unknown): void => {
      if (isError(error)) vite.ssrFixStacktrace(error);
      next(error);
    };
    // Vite has removed its base from the URL, and the app's routes expect the whole URL.
    req.url = req.originalUrl;
    loadApp()
      .then((app) => app(req, res, passOn))
      .catch(passOn);
  };
}
