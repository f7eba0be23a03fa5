// What the server's build gets in place of the imports that Node could not run as they are.
import { createRequire } from 'node:module';
import { extname, resolve } from 'node:path';
import type { Metafile, OnResolveArgs, Plugin } from 'esbuild';
import { findReachable } from '../build/chunks.js';
import { isMedia, relativeName, readPackageOf, STYLE_SHEET } from '../build/files.js';
import { defaultNodeEnvCode, trackingRuntimeCode } from '../build/serverCode.js';

/** A generated module that runs before the server's code, and gives NODE_ENV its default. */
export const PRELUDE = 'headwater:prelude';

/** What the browser's build found out. That build runs first, and refills these fields on every rebuild. */
export interface ClientFindings {
  /** The file behind each import of a package, such as `swiper/css`. */
  packageFiles: Map<string, string>;
  /** The packages' files that Node cannot load, because they lead to a style sheet or an image. */
  unloadable: Set<string>;
  /** The source files in lazy chunks. */
  lazyModules: Set<string>;
}

const PACKAGE = /^[^./]/;

export function findPackageFiles({ inputs }: Metafile): ClientFindings['packageFiles'] {
  const found = Object.values(inputs)
    .flatMap(({ imports }) => imports)
    .filter(({ original = '', path }) => PACKAGE.test(original) && path.includes('node_modules'));
  return new Map(found.map(({ original, path }) => [original!, resolve(path)]));
}

export function findUnloadable({ inputs }: Metafile): ClientFindings['unloadable'] {
  const files = Object.keys(inputs).filter((file) => file.includes('node_modules'));
  const importers = new Map(files.map((file) => [file, [] as string[]]));
  for (const file of files)
    for (const { path } of inputs[file]!.imports) importers.get(path)?.push(file);
  const stylesAndMedia = files.filter((file) => STYLE_SHEET.test(file) || isMedia(file));
  return new Set(
    findReachable(stylesAndMedia, (file) => importers.get(file)!).map((file) => resolve(file)),
  );
}

/** Whether a package has separate browser code. If so, the browser's build may not show what Node loads. */
function hasBrowserVariant(file: string): boolean {
  const { browser, exports } = readPackageOf(file);
  return Boolean(browser) || /"(browser|node)":/.test(JSON.stringify(exports ?? {}));
}

function resolveAsNode({ path, importer }: OnResolveArgs): string {
  try {
    return createRequire(importer).resolve(path);
  } catch {
    return path;
  }
}

export const serverModules = (mode: string, clientFindings: ClientFindings): Plugin => ({
  name: 'headwater',
  setup(build) {
    const { format, loader = {} } = build.initialOptions;
    const generated = (path: string, contents: string): object => ({
      path,
      namespace: 'headwater',
      pluginData: contents,
    });
    build.onLoad({ filter: /./, namespace: 'headwater' }, ({ pluginData }) => ({
      contents: pluginData as string,
      resolveDir: process.cwd(),
    }));

    build.onResolve({ filter: /^data:text\/javascript,process/ }, () => ({ external: true }));
    build.onResolve({ filter: /^headwater:prelude$/ }, ({ path }) =>
      generated(path, defaultNodeEnvCode(mode, format === 'esm')),
    );

    build.onResolve(
      { filter: /\/jsx(-dev)?-runtime$/, namespace: 'file' },
      ({ path, importer }) => {
        const module = relativeName('.', importer);
        if (!clientFindings.lazyModules.has(module)) return undefined;
        return generated(`${module} ${path}`, trackingRuntimeCode(path, module));
      },
    );

    // Packages are left as imports, except what Node cannot load. A style sheet is emptied. An image is
    // bundled, and so is code that imports either.
    build.onResolve({ filter: /^[^./]|\.css$/ }, (args) => {
      const isPackage = PACKAGE.test(args.path) && args.kind !== 'entry-point';
      const file = isPackage
        ? (clientFindings.packageFiles.get(args.path) ?? resolveAsNode(args))
        : '';
      if ([args.path, file].some((one) => /(?<!\.module)\.css$/.test(one))) {
        return generated(args.path, '');
      }
      const isAsset = /^(file|dataurl|text|base64|binary)$/.test(loader[extname(file)] ?? '');
      const isUnloadable = clientFindings.unloadable.has(file) && !hasBrowserVariant(file);
      return (isAsset || isUnloadable) && file !== args.path ? { path: file } : undefined;
    });
  },
});
