import type { Request } from 'express';
import { aBoolean, aFunction, aListOf, validate, type Rule } from '../validate.js';

export interface PageCacheOptions {
  /** How long a page is fresh, unless a shared result in it turns stale sooner. */
  ttlMs: number;
  /** How long after `ttlMs` a page is still served, while one render replaces it. Default 0. */
  staleMs?: number;
  /**
   * Which copy of the page a request gets, such as its locale, or `false` for an ordinary page. The
   * render finds it at `req.variant`. Default: `false` with `Cookie` or `Authorization`, or else `''`.
   */
  variant?(req: Request): string | false;
  /**
   * Query parameters that make no difference to a page, such as `['gclid', 'utm_*']`. They are left out of
   * the page's key, and of the URL that it is rendered for. Default: none.
   */
  ignoreQuery?: readonly string[];
  /** A header, such as `Surrogate-Key`, in which to hand each page's tags to a CDN. Default: none. */
  tagsHeader?: string;
  /**
   * Compresses each page once with Brotli and once with gzip, and sends what `Accept-Encoding` asks for. A
   * page with a nonce, or under 1 kB, is sent uncompressed. Default `false`.
   */
  compress?: boolean;
}

const rules: Record<keyof PageCacheOptions, Rule> = {
  ttlMs: ['a number above 0', (value) => typeof value === 'number' && value > 0],
  staleMs: ['a number of 0 or more', (value) => typeof value === 'number' && value >= 0],
  variant: aFunction,
  compress: aBoolean,
  ignoreQuery: aListOf('names, each with at most a * at its end', (name) =>
    /^([^*]+\*?|\*)$/.test(name),
  ),
  tagsHeader: ['a header’s name', (value) => typeof value === 'string' && /^[\w-]+$/.test(value)],
};

export const checkPageCache = (options: PageCacheOptions): void =>
  validate('ssr(): pageCache.', options, rules, ['ttlMs']);
