import { METHODS } from 'node:http';
import type { PageCacheOptions } from '../pages/options.js';
import { aBoolean, aDuration, aListOf, anObject, type Rule } from '../validate.js';

/** The options that only make sense for a middleware that answers many requests. */
export interface MiddlewareOptions {
  /** The methods that get a page. Nobody keeps that of any but GET and HEAD. Default: those two. */
  methods?: readonly string[];
  /**
   * Learns the public calls of each URL and route, to start them before the page asks. `false` turns
   * it off. Defaults: 500 guesses for a page, 8 MiB in all.
   */
  plans?: false | { maxCalls?: number; maxBytes?: number };
  /** Stores whole pages in `cache`, each rendered for nobody. Default: off. */
  pageCache?: PageCacheOptions;
  /**
   * A new page that waits longer than this for the process is not rendered. It gets a 503 with an empty
   * root, which the browser renders. Default: off.
   */
  shedAfterMs?: number;
  /** Keeps the response open to append noncritical results that missed their wait. Default `true`. */
  lateData?: boolean;
  /** Announces the assets with a 103 response before loading data. Default `false`. */
  earlyHints?: boolean;
}

export const middlewareRules: Record<keyof MiddlewareOptions, Rule> = {
  methods: aListOf('HTTP methods in capitals, such as "POST"', (name) => METHODS.includes(name)),
  plans: ['false or an object', (value) => value === false || anObject[1](value)],
  pageCache: anObject,
  shedAfterMs: aDuration(1),
  lateData: aBoolean,
  earlyHints: aBoolean,
};
