// Which packages are bundled into the server's file. A package that the browser's build has is bundled, since
// it may import CSS or be written only for bundlers. Node loads the rest, such as Express or a database
// driver.
import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import type { ExternalItemFunctionData } from 'webpack';
import { readPackageOf, requireFrom } from '../build/files.js';
import type { Project } from './project.js';

/**
 * Headwater's server loads these packages through Node, so a bundled copy would give the app a second one.
 * Redux Toolkit then has Node's copy of Immer, which a bundled `enableMapSet()` does not reach.
 */
const SINGLE_COPY = /^(headwater|react|react-dom|react-redux|redux|redux-thunk|@reduxjs\/toolkit)$/;
const PACKAGE_NAME = /^(?:node:)?(?:@[^/]+\/)?\w[^/:!?]*(?=$|\/[^!?]*$)/;
const RUNS_IN_NODE = /\.([cm]?js|json|node)$/;

const DEFAULT_EXPORT = /\bexport\s*(default\b|\{[^}]*\bdefault\b)/;

const packageOf = (file: string): string | undefined =>
  /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file.replaceAll('\\', '/'))?.[1];

/** Gives the test of whether an import is left for Node to load, which webpack calls external. */
export function createExternalTest(
  project: Project,
): (data: ExternalItemFunctionData) => Promise<boolean> {
  const require = requireFrom(project.serverFolder);
  const packagesIn = new WeakMap<Set<string>, Set<string | undefined>>();

  function isInBrowser(name: string): boolean {
    const files = project.browserFiles;
    if (!packagesIn.has(files)) packagesIn.set(files, new Set([...files].map(packageOf)));
    return packagesIn.get(files)!.has(name);
  }

  /** The file that Node would load, if it can. */
  function findForNode(request: string): string | undefined {
    try {
      const file = require.resolve(request);
      return RUNS_IN_NODE.test(file) ? file : undefined;
    } catch {
      return undefined;
    }
  }

  /**
   * Whether Node would load this file wrongly. An ES module's default export would be lost through
   * `require`. And a package whose peer is bundled would get a second copy of that peer from Node, with
   * another React context.
   */
  function mustBeBundled(file: string): boolean {
    const { type, peerDependencies } = readPackageOf(file);
    const isModule = file.endsWith('.mjs') || (type === 'module' && file.endsWith('.js'));
    const isBundled = (peer: string): boolean => !SINGLE_COPY.test(peer) && isInBrowser(peer);
    return (
      (isModule && DEFAULT_EXPORT.test(readFileSync(file, 'utf8'))) ||
      Object.keys(peerDependencies ?? {}).some(isBundled)
    );
  }

  return async function isLeftToNode(data: ExternalItemFunctionData): Promise<boolean> {
    const { request = '', context = project.root } = data;
    const [name] = PACKAGE_NAME.exec(request) ?? [];
    if (!name) return false;
    if (name.startsWith('node:')) return true;
    // A bundled package's own dependencies may be nested where the server's file cannot see them.
    if (packageOf(context)) return SINGLE_COPY.test(name) || isBuiltin(request);
    const resolve = data.getResolve!() as (context: string, request: string) => Promise<unknown>;
    const file = await resolve(context, request).catch(() => undefined);
    const owner = typeof file === 'string' ? packageOf(file) : name;
    // The request looks like a package, but an alias or `resolve.modules` led it to the app's own code.
    // A linked `SINGLE_COPY` package is outside node_modules too, but also outside the app.
    if (!owner) return SINGLE_COPY.test(name) && !String(file).startsWith(project.root);
    if (SINGLE_COPY.test(name) || isBuiltin(request)) return true;
    const forNode = owner === name ? findForNode(request) : undefined;
    return forNode !== undefined && !isInBrowser(name) && !mustBeBundled(forNode);
  };
}
