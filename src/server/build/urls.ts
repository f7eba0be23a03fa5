/**
 * A file's URL. Brackets stay unescaped, as in a bundler's own imports, or a preloaded chunk would be fetched
 * twice.
 */
export const toUrl = (prefix: string, file: string): string =>
  prefix + encodeURI(file).replaceAll('%5B', '[').replaceAll('%5D', ']');

/** The path part of a URL prefix, without the origin of any CDN that the prefix names. */
export const pathOf = (prefix: string): string => new URL(prefix, 'http://localhost').pathname;

/**
 * Makes a relative URL prefix start at the site's root. Otherwise it would mean another folder on every page.
 */
export const anchorToSiteRoot = (prefix: string): string =>
  /^(\/|[a-z]+:)/i.test(prefix) ? prefix : pathOf(prefix);
