// style-loader adds styles by script, so a server-rendered page would be bare until that ran, and
// Node could not run it. Both builds extract the styles to files instead. They then have the same
// loaders, which is what gives CSS Modules and images the same names.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Compiler, RuleSetRule, WebpackPluginInstance } from 'webpack';
import { isObject } from '../../shared/values.js';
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

function replaceInUse(use: unknown, getLoader: () => string): unknown {
  if (Array.isArray(use)) return use.map((one) => replaceInUse(one, getLoader));
  return isStyleLoader(use) ? getLoader() : use;
}

function replaceInRules(rules: readonly unknown[], getLoader: () => string): unknown[] {
  return rules.map((rule) => {
    if (!isObject(rule)) return rule;
    const copy = { ...rule } as RuleSetRule;
    if (isStyleLoader(rule)) return { ...copy, loader: getLoader(), options: undefined };
    if (copy.use) copy.use = replaceInUse(copy.use, getLoader) as never;
    for (const key of ['rules', 'oneOf'] as const)
      if (copy[key]) copy[key] = replaceInRules(copy[key], getLoader) as never;
    return copy;
  });
}

function loadExtractor({ webpack, context }: Compiler): Extractor {
  if ('CssExtractRspackPlugin' in webpack) return webpack.CssExtractRspackPlugin as Extractor;
  try {
    return createRequire(join(context, '_'))('mini-css-extract-plugin') as Extractor;
  } catch (cause) {
    throw new Error(
      'headwater(): with style-loader a page has no styles until its script runs, so Headwater uses ' +
        'mini-css-extract-plugin in its place. Run: npm install --save-dev mini-css-extract-plugin',
      { cause },
    );
  }
}

function ensureExtractor(compiler: Compiler): Extractor {
  const Extractor = loadExtractor(compiler);
  if (!compiler.options.plugins.some((plugin) => plugin instanceof Extractor)) {
    const filename = modeOf(compiler) === 'production' ? '[name].[contenthash].css' : '[name].css';
    new Extractor({ filename }).apply(compiler);
  }
  return Extractor;
}

export function extractStyles(compiler: Compiler): void {
  const { module } = compiler.options;
  let loader: string | undefined;
  const getLoader = (): string => (loader ??= ensureExtractor(compiler).loader);
  module.rules = replaceInRules(module.rules, getLoader) as never;
}
