// style-loader adds styles by script, so a server-rendered page would be bare until that ran, and
// Node could not run it. Both builds extract the styles to files instead. They then have the same
// loaders, which is what gives CSS Modules and images the same names.
import type { Compiler, RuleSetRule, WebpackPluginInstance } from 'webpack';
import { isObject } from '../../shared/values.js';
import { requireFrom } from '../build/files.js';
import { modeOf } from './project.js';

interface Extractor {
  new (options: { filename: string }): WebpackPluginInstance;
  loader: string;
}

const STYLE_LOADER = /(^|[\\/])style-loader($|[\\/?])/;

/** A lazy style-loader is left alone: the app's code decides when its styles apply, and a link could not. */
function isStyleLoader(use: unknown): boolean {
  const { loader, options } = (isObject(use) ? use : { loader: use }) as RuleSetRule;
  const isLazy = String((options as { injectType?: string })?.injectType).startsWith('lazy');
  return STYLE_LOADER.test(loader ?? '') && !isLazy;
}

type Replace = (use: unknown) => unknown;

/** Applies `replace` to each loader of these rules and their nested rules. A rule is copied, not changed. */
function replaceInRules(rules: readonly unknown[], replace: Replace): unknown[] {
  return rules.map((rule) => {
    if (!isObject(rule)) return rule;
    const copy = { ...rule } as RuleSetRule;
    if (isStyleLoader(rule)) return { ...copy, loader: replace(rule), options: undefined };
    if (copy.use) copy.use = replace(copy.use) as never;
    for (const key of ['rules', 'oneOf'] as const)
      if (copy[key]) copy[key] = replaceInRules(copy[key], replace) as never;
    return copy;
  });
}

function findInstalledExtractor({ webpack, context }: Compiler): Extractor | undefined {
  if ('CssExtractRspackPlugin' in webpack) return webpack.CssExtractRspackPlugin as Extractor;
  const name = 'mini-css-extract-plugin';
  const require = requireFrom(context);
  try {
    require.resolve(name);
  } catch {
    return undefined;
  }
  return require(name) as Extractor;
}

/** Gives the extractor's loader, if there is an extractor, and adds its plugin unless the app has that. */
function ensureExtractor(compiler: Compiler): string | undefined {
  const Extractor = findInstalledExtractor(compiler);
  if (!Extractor) return undefined;
  // A preset may bring its own copy of the package, and a second plugin would clash with that.
  const own = compiler.options.plugins.find(
    (plugin) => plugin instanceof Extractor || (plugin || {}).constructor.name === Extractor.name,
  );
  if (own) return (own.constructor as Extractor).loader;
  const filename = modeOf(compiler) === 'production' ? '[name].[contenthash].css' : '[name].css';
  new Extractor({ filename }).apply(compiler);
  return Extractor.loader;
}

/** Puts the extractor's loader in the place of every style-loader. */
export function extractStyles(compiler: Compiler): void {
  let loader: string | undefined;

  function replace(use: unknown): unknown {
    if (Array.isArray(use)) return use.map(replace);
    if (typeof use === 'function') {
      // A function names its loaders during the build, when it is too late to add a plugin.
      loader ??= ensureExtractor(compiler);
      return (...args: unknown[]) => replace(use(...args));
    }
    if (!isStyleLoader(use)) return use;
    loader ??= ensureExtractor(compiler);
    if (loader) return loader;
    throw new Error(
      'headwater(): with style-loader a page has no styles until its script runs, so Headwater uses ' +
        'mini-css-extract-plugin in its place. Run: npm install --save-dev mini-css-extract-plugin',
    );
  }

  const { module } = compiler.options;
  module.rules = replaceInRules(module.rules, replace) as never;
}
