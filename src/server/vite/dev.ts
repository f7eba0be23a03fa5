// Under `vite`, the development server runs the app's server file, and passes it every request that
// is not for a module.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { dirname, posix, resolve, sep } from 'node:path';
import type { Connect, EnvironmentModuleNode, ViteDevServer } from 'vite';
import { singleton } from '../../shared/singleton.js';
import { expectThat, isError } from '../../shared/values.js';
import { nameIn } from '../build/files.js';
import type { Assets } from '../visit/assets.js';

/** By the folder of the server file, which is how its `loadBuild` asks. */
export const developmentAssets = singleton('developmentAssets', () => new Map<string, Assets>());

const STYLE_SHEET = /\.(css|less|s[ac]ss|styl|p(ost)?css)$/;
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

  // Vite adds styles by script. Linked as well, they are there for the first paint.
  function stylesOf(module: EnvironmentModuleNode | undefined): string[] {
    // A set's loop also visits what is added on the way. A file with JSX speaks for itself.
    const found = new Set(module?.importedModules);
    for (const { url, importedModules } of found) {
      if (!/\.[jt]s$/.test(url) || url.includes('node_modules')) continue;
      for (const imported of importedModules) found.add(imported);
    }
    return [...found].filter(({ url }) => STYLE_SHEET.test(url)).map(({ url }) => withBase(url));
  }
  const moduleIn = (side: string, file: string): EnvironmentModuleNode | undefined =>
    vite.environments[side]!.moduleGraph.getModuleById(file.replaceAll(sep, '/'));

  developmentAssets.set(dirname(server), {
    // Late data needs a page with one script.
    scripts: [entryUrl],
    get styles() {
      return stylesOf(moduleIn('client', client));
    },
    forModule: (module) => ({ styles: stylesOf(moduleIn('ssr', resolve(root, module))) }),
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

  async function loadApp(): Promise<Connect.NextHandleFunction> {
    const [{ default: app }] = await Promise.all([
      vite.ssrLoadModule(server),
      vite.environments.client.transformRequest(clientUrl),
    ]);
    const place = `The default export of ${nameIn(root, server)}`;
    expectThat(typeof app === 'function', place, 'the Express app', app);
    return app as Connect.NextHandleFunction;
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
    // Vite has taken its base off.
    req.url = req.originalUrl;
    loadApp()
      .then((app) => app(req, res, passOn))
      .catch(passOn);
  };
}
