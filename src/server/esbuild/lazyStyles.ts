// esbuild puts the CSS of lazy code in the entry's style sheet, and has no way to load CSS later. So
// when there is such CSS the browser's code is bundled again without it, and each `import()` goes
// through a small module that waits for its own style sheets.
import { existsSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import type { BuildOptions, Metafile, OutputFile, Plugin } from 'esbuild';
import { findReachable } from '../build/chunks.js';
import type { Config, Result } from './config.js';

/** The browser's build, with the CSS of lazy code in style sheets of its own. */
export interface SplitBuild {
  outputs: Metafile['outputs'];
  outputFiles: OutputFile[];
  /** The URLs of the style sheets that these source files need, beyond the entry's. */
  stylesOf(inputs: string[]): string[];
}

const LOADER = 'headwater:load-styles';

// A style sheet that fails to load leaves its route unstyled, which is better than no route.
const LOADER_CODE = `
const loading = new Map();
function load(href) {
  const link = Object.assign(document.createElement('link'), { rel: 'stylesheet', href });
  const linked = [...document.querySelectorAll('link[rel=stylesheet]')];
  if (linked.some((one) => one.href === link.href)) return;
  link.nonce = document.querySelector('script[nonce]')?.nonce ?? '';
  document.head.append(link);
  return new Promise((resolve) => (link.onload = link.onerror = resolve));
}
export default (urls) =>
  Promise.all(urls.map((url) => loading.get(url) ?? loading.set(url, load(url)).get(url)));
`;

/**
 * A module that loads `file`'s style sheets before giving its exports. It exports `then`, so `import()`
 * treats it as a promise and waits.
 */
const waitingModuleCode = (urls: string[], file: string): string => `
import * as exports from ${JSON.stringify(resolve(file))};
import load from '${LOADER}';
export const then = (resolve) => load(${JSON.stringify(urls)}).then(() => resolve(exports));
`;

const nameOf = (file: string): string => basename(file, extname(file));

/** A plugin that serves the generated code in `sources` by index, and applies `redirects` to imports. */
function createGeneratedModules(sources: string[], redirects = new Map<string, object>()): Plugin {
  return {
    name: 'headwater:styles',
    setup(build) {
      build.onResolve({ filter: /^headwater:/ }, ({ path }) => ({ path, namespace: 'styles' }));
      build.onResolve({ filter: /./ }, ({ importer, path, kind }) =>
        redirects.get([importer, path, kind].join()),
      );
      build.onLoad({ filter: /./, namespace: 'styles' }, ({ path }) => ({
        contents: path === LOADER ? LOADER_CODE : (sources[Number(/\d+/.exec(path)?.[0])] ?? ''),
        resolveDir: process.cwd(),
      }));
    },
  };
}

/**
 * Groups the style sheets that only lazy code imports. The sheets of a group are always loaded together and in
 * the same order, so each group can be one file.
 */
function groupLazySheets(
  { inputs, outputs }: Metafile,
  withStaticImports: (files: string[]) => string[],
): string[][] {
  const imports = Object.values(inputs).flatMap((input) => input.imports);
  const isLazy = (file: string): boolean =>
    existsSync(file) &&
    imports.some(({ path, kind }) => path === file && kind === 'dynamic-import');
  const entries = Object.values(outputs).flatMap(({ entryPoint }) => entryPoint ?? []);
  // CSS is pinned to the entry's style sheet if the app's entry or a file of a glob import leads to it.
  const pinned = new Set(withStaticImports(entries.filter((entry) => !isLazy(entry))));
  for (const { path, kind } of imports) if (kind !== 'import-statement') pinned.add(path);

  const isSheet = (file: string): boolean =>
    /(?<!\.module)\.(css|less|s[ac]ss)$/.test(file) && !pinned.has(file) && existsSync(file);
  const orders = entries.filter(isLazy).map((entry) => withStaticImports([entry]).filter(isSheet));
  const areAlwaysTogether = (first: string, second: string): boolean =>
    orders.every((order) => {
      const at = order.indexOf(first);
      return at < 0 ? !order.includes(second) : order[at + 1] === second;
    });

  const groups: string[][] = [];
  for (const file of new Set(orders.flat())) {
    const last = groups.at(-1);
    if (last && areAlwaysTogether(last.at(-1)!, file)) last.push(file);
    else groups.push([file]);
  }
  return groups;
}

/**
 * Rebuilds `first` with the CSS of lazy code split out. A build that has no such CSS is given back as it is.
 */
export async function splitLazyStyles(
  first: Result,
  config: Config,
  build: (options: Config) => Promise<Result>,
  urlOf: (output: string) => string,
): Promise<SplitBuild> {
  const { inputs, outputs } = first.metafile;
  const withStaticImports = (files: string[]): string[] =>
    findReachable(files, (file) =>
      (inputs[file]?.imports ?? []).flatMap(({ path, kind }) =>
        kind === 'dynamic-import' ? [] : path,
      ),
    );
  const groups = groupLazySheets(first.metafile, withStaticImports);
  if (groups.length === 0) return { outputs, outputFiles: first.outputFiles, stylesOf: () => [] };
  const rebuildWith = (plugin: Plugin, options?: BuildOptions): Promise<Result> =>
    build({ ...config, ...options, plugins: [plugin, ...config.plugins!] } as Config);

  // Build one style sheet for each group.
  const lists = groups.map((files) =>
    files.map((file) => `import ${JSON.stringify(resolve(file))};`).join(''),
  );
  const entryPoints = groups.map((files, at) => ({
    in: `headwater:${at}`,
    out: `${nameOf(files[0]!)}-${at}`,
  }));
  const sheets = await rebuildWith(createGeneratedModules(lists), {
    entryPoints,
    entryNames: '[name]-[hash]',
    splitting: false,
  });
  const urlByFile = new Map<string, string>();
  for (const { entryPoint, cssBundle } of Object.values(sheets.metafile.outputs)) {
    const group = cssBundle ? groups[Number(entryPoint!.split(':').pop())]! : [];
    for (const file of group) urlByFile.set(file, urlOf(cssBundle!));
  }
  const stylesOf = (files: string[]): string[] => [
    ...new Set(withStaticImports(files).flatMap((file) => urlByFile.get(file) ?? [])),
  ];

  // Build the code again, with the grouped style sheets emptied and each `import()` waiting for its own.
  const waiters: string[] = [];
  const redirects = new Map<string, object>();
  for (const [importer, { imports }] of Object.entries(inputs)) {
    for (const { path, kind, original = path } of imports) {
      const redirect = (to: string): unknown =>
        redirects.set([resolve(importer), original, kind].join(), {
          path: to,
          namespace: 'styles',
        });
      const urls = kind === 'dynamic-import' ? stylesOf([path]) : [];
      if (urlByFile.has(path)) redirect('empty');
      if (urls.length === 0) continue;
      const code = waitingModuleCode(urls, path);
      if (!waiters.includes(code)) waiters.push(code);
      redirect(`${waiters.indexOf(code)}/${nameOf(path)}.js`);
    }
  }
  const code = await rebuildWith(createGeneratedModules(waiters, redirects));
  const styleFiles = sheets.outputFiles.filter(({ path }) => !/\.js(\.map)?$/.test(path));
  return {
    outputs: code.metafile.outputs,
    outputFiles: [...code.outputFiles, ...styleFiles],
    stylesOf,
  };
}
