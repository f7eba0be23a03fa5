/** Browsers leave brackets as they are, and a preload counts only if its URL is the same. */
export const toUrl = (prefix: string, file: string): string =>
  prefix + encodeURI(file).replaceAll('%5B', '[').replaceAll('%5D', ']');

/** The path part of a URL prefix, without the origin of any CDN that the prefix names. */
export const pathOf = (prefix: string): string => new URL(prefix, 'http://localhost').pathname;

/** A relative prefix would mean another folder on every page, so it is taken from the site's root. */
export const fromRoot = (prefix: string): string =>
  /^(\/|[a-z]+:)/i.test(prefix) ? prefix : pathOf(prefix);
