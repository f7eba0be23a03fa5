// Where each import in the server's build leads: to the bundle, to Node, or to a tracking JSX runtime.
import type { Compiler, ExternalItemFunctionData } from 'webpack';
import { relativeName } from '../build/files.js';
import { trackingRuntimeCode } from '../build/serverCode.js';
import { createExternalTest } from './externals.js';
import { modeOf, PLUGIN_NAME, type Project } from './project.js';

const JSX_RUNTIME = /^react$|\/jsx(-dev)?-runtime$/;
/**
 * The development server adds this script to every build, and only its newest versions let a build opt out.
 * The server's build gets an empty module in its place.
 */
const HOT_RELOAD_SCRIPT = /[\\/]hot[\\/](only-)?dev-server\.js$/;

/** A request for a module with this code. `!!` keeps the app's loaders off it. */
export const toDataRequest = (type: string, code: string): string =>
  `!!data:${type};base64,${Buffer.from(code).toString('base64')}`;

export function redirectRequests(compiler: Compiler, project: Project): void {
  const isLeftToNode = createExternalTest(project);

  /** The name of the importing file, if it asks for a JSX runtime and may be a lazy route's. */
  function findTracked(request = '', issuer = ''): string | undefined {
    if (!JSX_RUNTIME.test(request) || !issuer || issuer.startsWith('data:')) return undefined;
    const module = relativeName(project.root, issuer);
    // In development a file may become lazy without being built again.
    const mayBeLazy =
      modeOf(compiler) === 'development'
        ? !module.includes('node_modules')
        : Object.hasOwn(project.clientBuild!.pageFiles.lazy!, module);
    return mayBeLazy ? module : undefined;
  }

  /** The code of the module that this import gets in place of what it asks for, if any. */
  function findReplacement(request = '', issuer = ''): string | undefined {
    if (!issuer && HOT_RELOAD_SCRIPT.test(request)) return ';';
    const module = findTracked(request, issuer);
    return module && trackingRuntimeCode(request, module);
  }

  compiler.hooks.normalModuleFactory.tap(PLUGIN_NAME, (factory) =>
    factory.hooks.beforeResolve.tap(PLUGIN_NAME, (data) => {
      const code = findReplacement(data.request, data.contextInfo.issuer);
      if (code) data.request = toDataRequest('text/javascript', code);
    }),
  );
  // `externals` sees each request as the file wrote it, so it must skip those that the hook above replaces.
  compiler.options.externals = async (data: ExternalItemFunctionData) =>
    !findReplacement(data.request, data.contextInfo?.issuer) && (await isLeftToNode(data))
      ? `commonjs ${data.request}`
      : undefined;
}
