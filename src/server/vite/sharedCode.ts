// In development, the code that both sides run. It is read from the server's graph of modules, since
// the browser's graph has only what a tab has asked for.
import type { DevEnvironment, EnvironmentModuleNode } from 'vite';
import { noop } from '../../shared/values.js';
import { findReachable } from '../build/chunks.js';
import { STYLE_SHEET } from '../build/files.js';

type Module = EnvironmentModuleNode;

const isStyleSheet = ({ url }: Module): boolean => STYLE_SHEET.test(url);
const isOwnCode = (module: Module): boolean =>
  !isStyleSheet(module) && !module.url.includes('node_modules');

/** A module's imports, in the order of its source. */
const importsOf = (module: Module): Module[] =>
  isStyleSheet(module) ? [] : [...module.importedModules];

function eagerImportsOf(module: Module): Module[] {
  const { deps = [], dynamicDeps = [] } = module.transformResult ?? {};
  return importsOf(module).filter(({ url }) => deps.includes(url) || !dynamicDeps.includes(url));
}

/** Makes Vite transform, but not run, a module and all the app's code that it imports statically. */
export async function transformImports(ssr: DevEnvironment, url: string): Promise<Module> {
  const seen = new Set<Module>();
  async function read(module: Module): Promise<void> {
    if (seen.has(module) || !isOwnCode(module)) return;
    seen.add(module);
    // The side that runs the module will report its error.
    if (!module.transformResult) await ssr.transformRequest(module.url).catch(noop);
    await Promise.all(eagerImportsOf(module).map(read));
  }
  const start = await ssr.moduleGraph.ensureEntryFromUrl(url);
  await read(start);
  return start;
}

/** The URLs of the style sheets that a module brings, in the order that the browser adds them. */
export const stylesOf = (module: Module): string[] =>
  findReachable([module], eagerImportsOf)
    .filter(isStyleSheet)
    .map(({ url }) => url);

/**
 * Makes Vite run an edited file's imports afresh, since the file may have registered something with them, as
 * `injectEndpoints` does. Modules that only the server imports keep their state.
 */
export function invalidateImports(ssr: DevEnvironment, client: Module, file: string): void {
  const shared = new Set(findReachable([client], importsOf));
  const edited = [...(ssr.moduleGraph.getModulesByFile(file) ?? [])];
  const stale = findReachable(
    edited.filter((module) => shared.has(module)),
    importsOf,
  ).filter(isOwnCode);
  const seen = new Set<Module>();
  for (const module of stale) ssr.moduleGraph.invalidateModule(module, seen);
}
