// The browser's build: the app's own configuration, with a plugin that records its output for the server.
import { resolve } from 'node:path';
import type { Compiler, Configuration } from 'webpack';
import { noop } from '../../shared/values.js';
import { STYLE_SHEET } from '../build/files.js';
import { describeClientBuild } from './chunks.js';
import { configureDevServer } from './devServer.js';
import { sourceFilesOf, PLUGIN_NAME, type Project } from './project.js';
import { extractStyles } from './styles.js';
import { checkCompiler } from './version.js';

type EntriesByName = Record<string, { import?: string[] }>;

/**
 * Makes sure that an entry lists the client file, and gives that entry's name. If none does and there is only
 * one entry, the file replaces that entry's last script, so that polyfills and style sheets stay.
 */
function placeClientInEntry(byName: EntriesByName, { root, client }: Project): string {
  const entries = Object.entries(byName);
  const withoutExtension = (path: string): string => path.replace(/([\\/]index)?(\.\w+)?$/, '');
  const isClient = (request: string): boolean =>
    !STYLE_SHEET.test(request) &&
    withoutExtension(resolve(root, request)) === withoutExtension(client);
  const [name, entry] =
    entries.find(([, one]) => one.import?.some(isClient)) ??
    (entries.length === 1 ? entries[0]! : []);
  if (!entry) {
    throw new Error(
      `headwater(): entry must list ${client}. Add it to the entry that starts the page.`,
    );
  }
  const requests = entry.import ?? [];
  const at = requests.some(isClient)
    ? requests.findIndex(isClient)
    : requests.findLastIndex((request) => !STYLE_SHEET.test(request));
  entry.import = at < 0 ? [...requests, client] : requests.with(at, client);
  return name!;
}

export function configureClient(config: Configuration, project: Project): Configuration {
  function apply(compiler: Compiler): void {
    checkCompiler(compiler);
    const { entry } = compiler.options;
    let entryName: string;
    if (typeof entry === 'function') {
      // webpack calls this function at the start of each build.
      compiler.options.entry = async () => {
        const byName = await entry();
        entryName = placeClientInEntry(byName, project);
        return byName;
      };
    } else entryName = placeClientInEntry(entry, project);
    extractStyles(compiler);
    // Keep lazy compilation off, though Rspack's command line turns it on. A page must be able to link a
    // route that no browser has asked for yet.
    Object.defineProperty(compiler.options, 'lazyCompilation', { get: () => false, set: noop });
    compiler.hooks.thisCompilation.tap(PLUGIN_NAME, (compilation) => {
      compilation.hooks.finishModules.tap(PLUGIN_NAME, (modules) => {
        project.browserFiles = new Set([...modules].flatMap(sourceFilesOf));
      });
      compilation.hooks.afterProcessAssets.tap(PLUGIN_NAME, () => {
        project.clientBuild = describeClientBuild(compilation, entryName, project.root);
      });
    });
  }
  const devServer = configureDevServer(config, project);
  return { ...config, devServer, plugins: [...(config.plugins ?? []), { apply }] } as Configuration;
}
