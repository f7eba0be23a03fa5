// Which packages are bundled into the server's file. Those that the browser's build has are, since they may
// import CSS or be written only for bundlers. Node loads the rest, such as Express or a database driver.
import { createRequire, isBuiltin } from 'node:module';
import { join } from 'node:path';
import type { ExternalItemFunctionData } from 'webpack';
import type { Project } from './project.js';

/** Headwater's server loads these through Node, and the app must get the same copies. */
const SHARED = /^(headwater|react|react-dom|react-redux|redux|redux-thunk|@reduxjs\/toolkit)$/;
const PACKAGE = /^(?:node:)?(?:@[^/]+\/)?\w[^/:!?]*(?=$|\/[^!?]*$)/;
const RUNS_IN_NODE = /\.([cm]?js|json|node)$/;

const packageOf = (file: string): string | undefined =>
  /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file.replaceAll('\\', '/'))?.[1];

export function createExternalTest(
  project: Project,
): (data: ExternalItemFunctionData) => Promise<boolean> {
  const require = createRequire(join(project.serverFolder, '_'));
  const packagesIn = new WeakMap<Set<string>, Set<string | undefined>>();

  function isInBrowser(name: string): boolean {
    const files = project.browserFiles;
    if (!packagesIn.has(files)) packagesIn.set(files, new Set([...files].map(packageOf)));
    return packagesIn.get(files)!.has(name);
  }

  function canRequire(request: string): boolean {
    try {
      return RUNS_IN_NODE.test(require.resolve(request));
    } catch {
      return false;
    }
  }

  return async function isLeftToNode(data: ExternalItemFunctionData): Promise<boolean> {
    const { request = '', context = project.root } = data;
    const [name] = PACKAGE.exec(request) ?? [];
    if (!name) return false;
    if (SHARED.test(name) || name.startsWith('node:')) return true;
    // A bundled package's own dependencies may be nested where the server's file cannot see them.
    if (packageOf(context)) return isBuiltin(request);
    const resolve = data.getResolve!() as (context: string, request: string) => Promise<unknown>;
    const file = await resolve(context, request).catch(() => undefined);
    const owner = typeof file === 'string' ? packageOf(file) : name;
    // The request looks like a package, but an alias or `resolve.modules` led it to the app's own code.
    if (!owner) return false;
    return isBuiltin(request) || (owner === name && !isInBrowser(name) && canRequire(request));
  };
}
