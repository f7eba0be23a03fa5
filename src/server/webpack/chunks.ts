// From webpack's groups of chunks to the files that a page links.
import type { Compilation } from 'webpack';
import { findReachable } from '../build/chunks.js';
import { relativeName } from '../build/files.js';
import { pathOf, toUrl } from '../build/urls.js';
import type { Links } from '../visit/assets.js';
import { sourceFilesOf, findHashed, type ClientBuild } from './project.js';

/** The chunks that one entry, or one `import()`, loads. */
type Group = Compilation['chunkGroups'][number];

export function describeClientBuild(
  compilation: Compilation,
  entry: string,
  root: string,
): ClientBuild {
  const { publicPath = '/', module: isEsm } = compilation.outputOptions;
  const pathData = { hash: compilation.hash };
  // `getPath` takes a function too, but Rspack 1.3 then hangs.
  const pattern = typeof publicPath === 'function' ? publicPath(pathData as never) : publicPath;
  const prefix = compilation.getPath(pattern, pathData);

  const outputFilesIn = ({ chunks }: Group): string[] =>
    chunks
      .flatMap(({ files }) => [...files])
      .filter((file) => !compilation.getAsset(file)?.info.hotModuleReplacement);
  const sourceFilesIn = ({ chunks }: Group): string[] =>
    chunks.flatMap((chunk) => compilation.chunkGraph.getChunkModules(chunk).flatMap(sourceFilesOf));
  const urlsOf = (files: string[], type: RegExp): string[] =>
    [...new Set(files)].filter((file) => type.test(file)).map((file) => toUrl(prefix, file));
  const linksOf = (files: string[]): Required<Links> => ({
    styles: urlsOf(files, /\.css(\?|$)/),
    preloads: urlsOf(files, /\.m?js(\?|$)/),
  });

  // An entry's parents are those that it names in `dependOn`.
  const eager = findReachable<Group>([compilation.entrypoints.get(entry)!], (group) =>
    group.getParents(),
  );
  const eagerModules = new Set(eager.flatMap(sourceFilesIn));
  // A module that several routes share does not tell which route rendered, so link only their common files.
  const filesByModule = new Map<string, string[]>();
  for (const group of compilation.chunkGroups) {
    if (group.isInitial()) continue;
    const files = outputFilesIn(group);
    for (const module of sourceFilesIn(group)) {
      if (eagerModules.has(module) || module.includes('node_modules')) continue;
      const commonFiles = filesByModule.get(module)?.filter((file) => files.includes(file));
      filesByModule.set(module, commonFiles ?? files);
    }
  }
  const lazy = [...filesByModule].map(([module, files]) => [
    relativeName(root, module),
    linksOf(files),
  ]);

  const { styles, preloads: scripts } = linksOf(eager.flatMap(outputFilesIn));
  return {
    pageFiles: {
      assets: { scripts, scriptType: isEsm ? 'module' : 'classic', styles, preloads: [] },
      lazy: Object.fromEntries(lazy) as Record<string, Links>,
    },
    folder: compilation.compiler.outputPath,
    publicPath: prefix,
    base: pathOf(prefix),
    files: new Set(compilation.getAssets().map(({ name }) => name)),
    hashed: findHashed(compilation),
    hasErrors: compilation.errors.length > 0,
  };
}
