// What the server's build gets in place of the imports that Node could not run as they are.
import { createRequire } from 'node:module';
import { extname, resolve } from 'node:path';
import type { Metafile, OnResolveArgs, Plugin } from 'esbuild';
import { nameIn } from '../build/files.js';
import { defaultingNodeEnv, watchingJsxRuntime } from '../build/serverCode.js';

export const PRELUDE = 'headwater:prelude';

/** What the browser's build found out. It runs first, and fills this in each time. */
export interface FromClient {
  /** The file behind each import of a package, such as `swiper/css`. */
  packageFiles: Map<string, string>;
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

function resolveAsNode({ path, importer }: OnResolveArgs): string {
  try {
    return createRequire(importer).resolve(path);
  } catch {
    return path;
  }
}

export const serverModules = (mode: string, learned: FromClient): Plugin => ({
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
        if (!learned.lazyModules.has(module)) return undefined;
        return generated(`${module} ${path}`, watchingJsxRuntime(path, module));
      },
    );

    // Packages are left as imports, but Node can import neither a style sheet nor an image.
    build.onResolve({ filter: /^[^./]|\.css$/ }, (args) => {
      const isPackage = PACKAGE.test(args.path) && args.kind !== 'entry-point';
      const file = isPackage ? (learned.packageFiles.get(args.path) ?? resolveAsNode(args)) : '';
      if ([args.path, file].some((one) => /(?<!\.module)\.css$/.test(one))) {
        return generated(args.path, '');
      }
      const isAsset = /^(file|dataurl|text|base64|binary)$/.test(loader[extname(file)] ?? '');
      return isAsset && file !== args.path ? { path: file } : undefined;
    });
  },
});
