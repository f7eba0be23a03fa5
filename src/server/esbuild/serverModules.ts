// What the server's build gets in place of the imports that Node could not run as they are.
import { createRequire } from 'node:module';
import { extname, resolve } from 'node:path';
import type { Metafile, OnResolveArgs, Plugin } from 'esbuild';
import { reach } from '../build/chunks.js';
import { isMedia, nameIn, readPackageOf, STYLE_SHEET } from '../build/files.js';
import { defaultingNodeEnv, watchingRuntime } from '../build/serverCode.js';

export const PRELUDE = 'headwater:prelude';

/** What the browser's build found out. That build runs first, and refills these fields on every rebuild. */
export interface FromClient {
  /** The file behind each import of a package, such as `swiper/css`. */
  packageFiles: Map<string, string>;
  /** The files of packages that import a style sheet or an image, or import a file that does. */
  unloadable: Set<string>;
  /** The source files in lazy chunks. */
  lazyModules: Set<string>;
}

const PACKAGE = /^[^./]/;

export function findPackageFiles({ inputs }: Metafile): FromClient['packageFiles'] {
  const found = Object.values(inputs)
    .flatMap(({ imports }) => imports)
    .filter(({ original = '', path }) => PACKAGE.test(original) && path.includes('node_modules'));
  return new Map(found.map(({ original, path }) => [original!, resolve(path)]));
}

export function findUnloadable({ inputs }: Metafile): FromClient['unloadable'] {
  const files = Object.keys(inputs).filter((file) => file.includes('node_modules'));
  const importers = new Map(files.map((file) => [file, [] as string[]]));
  for (const file of files)
    for (const { path } of inputs[file]!.imports) importers.get(path)?.push(file);
  const stylesAndMedia = files.filter((file) => STYLE_SHEET.test(file) || isMedia(file));
  return new Set(
    reach(stylesAndMedia, (file) => importers.get(file)!).map((file) => resolve(file)),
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

export const serverModules = (mode: string, fromClient: FromClient): Plugin => ({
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
      generated(path, defaultingNodeEnv(mode, format === 'esm')),
    );

    build.onResolve(
      { filter: /\/jsx(-dev)?-runtime$/, namespace: 'file' },
      ({ path, importer }) => {
        const module = nameIn('.', importer);
        if (!fromClient.lazyModules.has(module)) return undefined;
        return generated(`${module} ${path}`, watchingRuntime(path, module));
      },
    );

    // Packages are left as imports, but Node can load no style sheet or image, nor code that imports one.
    build.onResolve({ filter: /^[^./]|\.css$/ }, (args) => {
      const isPackage = PACKAGE.test(args.path) && args.kind !== 'entry-point';
      const file = isPackage ? (fromClient.packageFiles.get(args.path) ?? resolveAsNode(args)) : '';
      if ([args.path, file].some((one) => /(?<!\.module)\.css$/.test(one))) {
        return generated(args.path, '');
      }
      const isAsset = /^(file|dataurl|text|base64|binary)$/.test(loader[extname(file)] ?? '');
      const isUnloadable = fromClient.unloadable.has(file) && !hasBrowserVariant(file);
      return (isAsset || isUnloadable) && file !== args.path ? { path: file } : undefined;
    });
  },
});
