// Under `vite`, the development server runs the app's server file, and passes it every request that
// is not for a module.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { dirname, posix, resolve, sep } from 'node:path';
import type { Connect, EnvironmentModuleNode, ViteDevServer } from 'vite';
import { namesDefined } from '../../shared/procedures/registry.js';
import { isError } from '../../shared/values.js';
import { expectApp, hostedBuilds, type Handler } from '../build/dev/hosted.js';
import { relativeName } from '../build/files.js';
import { PASS_THROUGH } from '../build/loadedBuild.js';
import { invalidateImports, transformImports, stylesOf } from './sharedCode.js';

const INLINE_MODULE = /<script type="module"[^>]*>(.*?)<\/script>/gs;

/**
 * Adds the page's entry script to Vite, and gives the middleware that runs the app, which goes after Vite's
 * own. The paths are absolute.
 */
export function hostApp(
  vite: ViteDevServer,
  client: string,
  server: string,
): Connect.HandleFunction {
  const { root, base } = vite.config;
  const withBase = (url: string): string => posix.join(base, url);
  const clientUrl = `/${relativeName(root, client)}`;
  const entryUrl = withBase('@headwater/entry.js');
  const preambleUrl = withBase('@headwater/preamble.js');

  const ssr = vite.environments.ssr!;
  const toId = (file: string): string => file.replaceAll(sep, '/');
  let clientModule: EnvironmentModuleNode | undefined;

  // Vite adds styles by script. The page links them too, so that it is styled at first paint.
  const linksOf = (module: EnvironmentModuleNode | undefined): string[] =>
    module ? stylesOf(module).map(withBase) : [];

  // Vite serves the browser's files. An error is passed on to Vite, which shows it with its source.
  hostedBuilds.set(dirname(server), {
    ...PASS_THROUGH,
    assets: {
      // A page that streams late data must have only one script, so this one imports the others.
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
    // The app's procedures are about to be defined again, which must not be reported as a clash of names.
    namesDefined().clear();
    if (clientModule) invalidateImports(ssr, clientModule, toId(file));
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
    const generate = { [entryUrl]: entry, [preambleUrl]: preamble }[req.url!];
    if (!generate) return next();
    const headers = { 'Content-Type': 'text/javascript', 'Cache-Control': 'no-cache' };
    Promise.resolve(generate()).then((code) => res.writeHead(200, headers).end(code), next);
  });

  async function loadApp(): Promise<Handler> {
    const { default: app } = await vite.ssrLoadModule(server);
    clientModule = await transformImports(ssr, clientUrl);
    return expectApp(app, relativeName(root, server));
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
