// From a bundler's chunks to the files that a page links.
import type { Assets, Links } from '../visit/assets.js';

export interface Chunk {
  url: string;
  /** The names of the chunks that this chunk imports statically. */
  imports: readonly string[];
  /** The URLs of the chunk's own style sheets. */
  styles: readonly string[];
  /** The source files in the chunk, relative to the project. */
  modules: readonly string[];
}

/** The scripts and style sheets that pages link, in a form that the manifest can hold. */
export interface PageFiles {
  /** What every page links. */
  assets: Required<Pick<Assets, 'scripts' | 'styles' | 'preloads'>> & Pick<Assets, 'scriptType'>;
  /** For each source file in a lazy chunk, the extra links of a page that rendered that file. */
  lazy?: Record<string, Links>;
}

/**
 * The nodes in `start` and all that `next` leads to. Each comes after its dependencies, the order in which
 * modules run.
 */
export function findReachable<Node>(
  start: readonly Node[],
  next: (node: Node) => readonly Node[],
): Node[] {
  const seen = new Set<Node>();
  const visit = (node: Node): Node[] => {
    if (seen.has(node)) return [];
    seen.add(node);
    return [...next(node).flatMap(visit), node];
  };
  return start.flatMap(visit);
}

/** Sorts chunks into those that `entry` always loads, which every page links, and the lazy rest. */
export function describeChunks(chunks: ReadonlyMap<string, Chunk>, entry: string): PageFiles {
  const withImports = (name: string): Chunk[] =>
    findReachable([name], (one) => chunks.get(one)?.imports ?? []).flatMap(
      (one) => chunks.get(one) ?? [],
    );
  const linksOf = (linked: Chunk[]): Required<Links> => ({
    // If two chunks list a style sheet, keep the later mention: the importer's order is the right one.
    styles: [...new Set(linked.flatMap(({ styles }) => styles).reverse())].reverse(),
    preloads: linked.map(({ url }) => url),
  });

  const eager = withImports(entry);
  const lazy: Record<string, Links> = {};
  for (const [name, chunk] of chunks) {
    if (eager.includes(chunk)) continue;
    const links = linksOf(withImports(name).filter((one) => !eager.includes(one)));
    for (const module of chunk.modules) if (!module.includes('node_modules')) lazy[module] = links;
  }
  const { styles, preloads } = linksOf(eager);
  return { assets: { scripts: preloads.slice(-1), styles, preloads: preloads.slice(0, -1) }, lazy };
}

export function toAssets({ assets, lazy = {} }: PageFiles): Assets {
  const byModule = new Map(Object.entries(lazy));
  return byModule.size > 0 ? { ...assets, forModule: (module) => byModule.get(module) } : assets;
}
