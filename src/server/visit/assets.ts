import { aFunction, aListOf, validate } from '../validate.js';

export interface Assets {
  /** URLs of module scripts. */
  scripts?: readonly string[];
  /** URLs of style sheets. */
  styles?: readonly string[];
  /** URLs of the modules that the scripts import, to download alongside them. */
  preloads?: readonly string[];
  /** From `loadBuild`: what else a page needs once it has rendered this source file. */
  forModule?(module: string): Links | undefined;
}

export type Links = Pick<Assets, 'styles' | 'preloads'>;

const urls = aListOf('URLs', (url) => url !== '');

export const checkAssets = (prefix: string, assets: unknown): void =>
  validate(prefix, assets, { scripts: urls, styles: urls, preloads: urls, forModule: aFunction });

/** The links of every page, and then those of the lazy code that this one rendered. */
export function linksFor(assets: Assets, modules: Iterable<string> | undefined): Links {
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

export function linkTags({ styles = [], preloads = [] }: Links, nonce: string | undefined): string {
  const link = (rel: string) => (url: string) =>
    `<link rel="${rel}" href="${escapeHtml(url)}"${nonceAttribute(nonce)}>`;
  return [...styles.map(link('stylesheet')), ...preloads.map(link('modulepreload'))].join('');
}

/** A module script waits for the end of the response, unless it is `async`. */
export function scriptTags(
  { scripts = [] }: Assets,
  nonce: string | undefined,
  isAsync: boolean,
): string {
  const attributes = `${isAsync ? ' async' : ''}${nonceAttribute(nonce)}`;
  return scripts
    .map((url) => `<script type="module" src="${escapeHtml(url)}"${attributes}></script>`)
    .join('');
}
