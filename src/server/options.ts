import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ReactNode } from 'react';
import { checkProcedure } from '../shared/procedures/check.js';
import { procedures } from '../shared/procedures/registry.js';
import type { SerializableTypes } from '../shared/state/format.js';
import type { AppStore, FetchClient, StoreInit } from '../shared/types.js';
import { isObject, withoutQuery } from '../shared/values.js';
import { memoryCache } from './cache/memoryCache.js';
import type { SharedCache } from './cache/sharedCache.js';
import { checkAssets, type Assets } from './visit/assets.js';
import { checkFetchOptions, type FetchOptions } from './fetch/options.js';
import { serverProcedures, type ServerProcedure } from './adapters/procedures/onServer.js';
import type { ErrorContext } from './visit/failures.js';
import {
  aBoolean,
  aCount,
  aDuration,
  aFunction,
  anObject,
  validate,
  type Rule,
} from './validate.js';

/** The options that `ssr` and `renderPage` share. */
export interface PageOptions<
  Store extends AppStore = AppStore,
  Req = IncomingMessage,
  Res = ServerResponse,
  Prepared = unknown,
> {
  /** Makes a new store for each request. */
  createStore(init: StoreInit & { req: Req }): Store;
  /**
   * Runs once before the first pass, under the page's deadline, and may prefetch. `render` gets its result.
   * If `prepare` throws `redirect()` or `notFound()`, or misses the deadline, the app is not rendered.
   * Default: none.
   */
  prepare?(context: {
    url: string;
    req: Req;
    res: Res;
    store: Store;
    fetchClient: FetchClient;
    signal: AbortSignal;
  }): Prepared | PromiseLike<Prepared>;
  /** The app's element, without Redux's Provider. Called once for each pass. */
  render(context: { url: string; req: Req; res: Res; store: Store; prepared: Prepared }): ReactNode;
  /** The page's scripts, style sheets and preloads, or a function that gives them. Default: none. */
  assets?: Assets | ((req: Req, res: Res) => Assets);
  /** Options of the default `fetchClient`. Not used when `fetchClient` is given. */
  fetch?: FetchOptions;
  /**
   * Replaces the default `fetchClient`. For public procedures this factory is called again with `isPublic:
   * true`, and with a `req` and a `res` that hold nothing of the visitor.
   */
  fetchClient?(context: {
    req: Req;
    res: Res;
    signal: AbortSignal;
    isPublic: boolean;
  }): FetchClient;
  /** Calls that run on the server in place of their procedures' own. `onServer` makes each. Default: none. */
  procedures?: readonly ServerProcedure[];
  /** The deadline for the whole page, late data included. Default 5000. */
  timeoutMs?: number;
  /** How long noncritical loads may hold a page that is otherwise ready. Default 100. */
  noncriticalWaitMs?: number;
  /** Passes before the page is refused. Early passes do not count. Default 25. */
  maxPasses?: number;
  /** Loads, and calls of `fetchClient`, before the page is refused. Default 10,000. */
  maxLoads?: number;
  /**
   * Responds with 502 when a critical load has caught a call's failure, as most hand-written data code does.
   * Such a page is `no-store` and is reported either way. Default `false`.
   */
  failOnCaught?: boolean;
  /** Runs each page in an AsyncLocalStorage scope, for `currentPage`. Default `false`. */
  scope?: boolean;
  /** The largest state that may be sent. Default 16 MiB. */
  maxStateBytes?: number;
  /** Hears of every failure, unredacted, once. Default: `console.error`. */
  onError?(error: unknown, context: ErrorContext<Req>): unknown;
  /** Where shared results and stored pages live. Default: `memoryCache()`. */
  cache?: SharedCache;
  /**
   * Gives the HTML around the app, which must hold `head` and `body` as given, and escape its own text.
   * Default: a bare document with a charset and a viewport.
   */
  document?(parts: {
    head: string;
    body: string;
    nonce: string | undefined;
    req: Req;
    res: Res;
    store: Store;
  }): string;
  /**
   * The request's CSP nonce, for the script and link elements. Default: none. The nonce also goes on each
   * `<style precedence>` that React moves to the head, so leave the `nonce` prop off such a style, or React
   * warns.
   */
  nonce?(req: Req, res: Res): string | undefined;
  /**
   * Wraps each pass, for a library that collects styles or tags, or that keeps loads of its own. Default:
   * none.
   */
  wrapPass?(
    app: ReactNode,
    context: { req: Req; res: Res; nonce: string | undefined },
  ): {
    element: ReactNode;
    /**
     * Called straight after each pass. The tags that it gives for the last pass go in the document's head.
     * `head` may also be called with no render, to empty a collector that a module keeps.
     */
    head?(html: string): string;
    /**
     * Called straight after each pass. A promise is a critical load: the page waits for it and renders
     * again, and a rejection is its failure. Give nothing when nothing is left to wait for.
     */
    waitFor?(): PromiseLike<unknown> | false | null | undefined;
  };
  /** Chooses the state to send. Default: all of it. */
  dehydrate?(state: ReturnType<Store['getState']>, context: { req: Req }): unknown;
  /** Extra serialisable classes, by name. Default: none. */
  types?: SerializableTypes;
  /** Adds a `Server-Timing` header, which names the procedures on the critical path. Default `false`. */
  serverTiming?: boolean;
}

type Defaulted =
  | 'timeoutMs'
  | 'noncriticalWaitMs'
  | 'maxPasses'
  | 'maxLoads'
  | 'maxStateBytes'
  | 'onError'
  | 'cache';

export type Settings = PageOptions & Required<Pick<PageOptions, Defaulted>>;

const hasMethods = (value: unknown, ...names: string[]): boolean =>
  isObject(value) && names.every((name) => typeof value[name] === 'function');

const rules: Record<keyof PageOptions, Rule> = {
  createStore: aFunction,
  prepare: aFunction,
  render: aFunction,
  assets: ['an object or a function', (value) => anObject[1](value) || aFunction[1](value)],
  fetch: anObject,
  fetchClient: aFunction,
  procedures: serverProcedures,
  timeoutMs: aDuration(1),
  noncriticalWaitMs: aDuration(0),
  maxPasses: aCount(1),
  maxLoads: aCount(1),
  failOnCaught: aBoolean,
  scope: aBoolean,
  maxStateBytes: aCount(1),
  onError: aFunction,
  cache: [
    'made by memoryCache() or redisCache()',
    (value) => hasMethods(value, 'get', 'set', 'invalidate'),
  ],
  document: aFunction,
  nonce: aFunction,
  wrapPass: aFunction,
  dehydrate: aFunction,
  serverTiming: aBoolean,
  types: [
    'an object of { is, encode, decode }',
    (value) =>
      isObject(value) &&
      Object.values(value).every((one) => hasMethods(one, 'is', 'encode', 'decode')),
  ],
};

function logError(error: unknown, { url, phase, procedure }: ErrorContext): void {
  const place = withoutQuery(url) + (procedure ? `, in "${procedure}"` : '');
  console.error('Headwater: %s failure on %s:', phase, place, error);
}

export function settle(
  place: string,
  options: PageOptions,
  extraRules: Record<string, Rule>,
  createCache: () => SharedCache = memoryCache,
): Settings {
  validate(`${place}: `, options, { ...rules, ...extraRules }, ['createStore', 'render']);
  for (const source of procedures.values()) checkProcedure(source.name, source);
  if (options.fetch) checkFetchOptions(`${place}: fetch.`, options.fetch);
  if (isObject(options.assets)) checkAssets(`${place}: assets.`, options.assets);
  return {
    ...options,
    timeoutMs: options.timeoutMs ?? 5000,
    noncriticalWaitMs: options.noncriticalWaitMs ?? 100,
    maxPasses: options.maxPasses ?? 25,
    maxLoads: options.maxLoads ?? 10_000,
    maxStateBytes: options.maxStateBytes ?? 16 * 2 ** 20,
    onError: options.onError ?? logError,
    cache: options.cache ?? createCache(),
  };
}
