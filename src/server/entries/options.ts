import { METHODS } from 'node:http';
import type { PageCacheOptions } from '../pages/options.js';
import { aBoolean, aDuration, aListOf, anObject, type Rule } from '../validate.js';

/** The options that only make sense for a middleware that serves many requests. */
export interface MiddlewareOptions {
  /** The methods that get a page. Only pages for GET and HEAD may be cached. Default: GET and HEAD. */
  methods?: readonly string[];
  /**
   * Learns the public calls of each URL and route, to start them before the page asks. `false` turns plans
   * off. Default: on.
   */
  plans?:
    | false
    | {
        /** The most calls that a plan starts for one page. Default 500. */
        maxCalls?: number;
        /** The memory for all plans together. Default 8 MiB. */
        maxBytes?: number;
      };
  /**
   * Stores whole pages in `cache`. Each is rendered for a stand-in request, which has no visitor. Default:
   * off.
   */
  pageCache?: PageCacheOptions;
  /**
   * A new page that waits longer than this for the process is not rendered. It gets a 503 with an empty root,
   * which the browser renders. Default: off. The wait does not count towards `timeoutMs`.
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
