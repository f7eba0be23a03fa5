import { aFunction, aListOf, validate } from '../validate.js';

export interface Assets {
  /** URLs of scripts. Default: none. */
  scripts?: readonly string[];
  /**
   * How `scripts` load. Classic scripts may be run in any order, as webpack's chunks can be. Default
   * `'module'`.
   */
  scriptType?: 'module' | 'classic';
  /** URLs of style sheets. Default: none. */
  styles?: readonly string[];
  /** URLs of the code that the scripts will load, to download alongside them. Default: none. */
  preloads?: readonly string[];
  /** From `loadBuild`: what else a page needs once it has rendered this source file. Default: none. */
  forModule?(module: string): Links | undefined;
}

export type Links = Pick<Assets, 'styles' | 'preloads'>;

const urls = aListOf('URLs', (url) => url !== '');

export const checkAssets = (prefix: string, assets: unknown): void =>
  validate(prefix, assets, {
    scripts: urls,
    scriptType: ["'module' or 'classic'", (value) => value === 'module' || value === 'classic'],
    styles: urls,
    preloads: urls,
    forModule: aFunction,
  });

export const isClassic = ({ scriptType }: Assets): boolean => scriptType === 'classic';

/** The links that every page has, followed by those of the lazy modules that this page rendered. */
function linksFor(assets: Assets, modules: Iterable<string> | undefined): Links {
  if (!modules) return assets;
  const all = [assets, ...Array.from(modules, (module) => assets.forModule?.(module))];
  const gather = (kind: keyof Links): string[] => [
    ...new Set(all.flatMap((links) => links?.[kind] ?? [])),
  ];
  return { styles: gather('styles'), preloads: gather('preloads') };
}

export const escapeHtml = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

export const nonceAttribute = (nonce: string | undefined): string =>
  nonce ? ` nonce="${escapeHtml(nonce)}"` : '';

export function linkTags(
  assets: Assets,
  modules: Iterable<string> | undefined,
  nonce: string | undefined,
): string {
  const { styles = [], preloads = [] } = linksFor(assets, modules);
  const link = (kind: string) => (url: string) =>
    `<link ${kind} href="${escapeHtml(url)}"${nonceAttribute(nonce)}>`;
  const preload = isClassic(assets) ? 'rel="preload" as="script"' : 'rel="modulepreload"';
  return [...styles.map(link('rel="stylesheet"')), ...preloads.map(link(preload))].join('');
}

/** A script waits for the end of the response, unless it is `async`. */
export function scriptTags(assets: Assets, nonce: string | undefined, isAsync: boolean): string {
  const kind = isClassic(assets) ? 'defer' : 'type="module"';
  const attributes = `${isAsync ? ' async' : ''}${nonceAttribute(nonce)}`;
  return (assets.scripts ?? [])
    .map((url) => `<script ${kind} src="${escapeHtml(url)}"${attributes}></script>`)
    .join('');
}
