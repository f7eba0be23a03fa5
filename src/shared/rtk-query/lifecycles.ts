// An endpoint's two lifecycle functions, which were written with only a browser in mind.
import type { ServerHost } from '../engine/model.js';
import { runtimeOfCall } from '../store/runtime.js';
import { isObject } from '../values.js';
import {
  sliceOf,
  type Api,
  type Definition,
  type Entry,
  type Lifecycle,
  type MiddlewareApi,
} from './types.js';

const ON_SERVER = {
  /** It opens a socket or the like for as long as an entry lives. */
  onCacheEntryAdded: (): void => {},
  /** A rejection that nobody handles is a line in a browser's console, and the end of a Node process. */
  onQueryStarted(run: () => unknown, server: ServerHost): void {
    new Promise((resolve) => resolve(run())).catch((error: unknown) => {
      // What `queryFulfilled` rejects with has been judged already.
      if (!(isObject(error) && 'isUnhandledError' in error)) server.redact(error);
    });
  },
};

export function guardLifecycles(definition: Definition): void {
  for (const name of ['onCacheEntryAdded', 'onQueryStarted'] as const) {
    const guard = (own: Lifecycle | undefined): Lifecycle | undefined =>
      own &&
      ((arg, api) => {
        const server = runtimeOfCall(api)?.server;
        return server ? ON_SERVER[name](() => own(arg, api), server) : own(arg, api);
      });
    let lifecycle = guard(definition[name]);
    // `enhanceEndpoints` may set it later.
    Object.defineProperty(definition, name, {
      configurable: true,
      enumerable: true,
      get: () => lifecycle,
      set: (next: Lifecycle | undefined) => (lifecycle = guard(next)),
    });
  }
}

/**
 * RTK Query never calls `onCacheEntryAdded` for an entry that was in the store from the start. This
 * gives a function to call after each of the API's actions. It starts the lifecycle of each entry
 * that came from the server, once that has data, and tells it when the entry has gone.
 */
export function resumeStreams(
  api: Api,
  definitions: Record<string, Definition>,
  store: MiddlewareApi,
): (sentState: unknown) => void {
  /** By cache key, what to call on removal. Missing for an entry whose lifecycle has yet to start. */
  let inherited: Map<string, (() => void) | undefined> | undefined;

  function start(cacheKey: string, lifecycle: Lifecycle, entry: Entry): void {
    const { endpointName, originalArgs: arg, requestId, data } = entry;
    const cacheEntryRemoved = new Promise<void>((resolve) => inherited!.set(cacheKey, resolve));
    const run = (_dispatch: unknown, _getState: unknown, extra: unknown): unknown =>
      lifecycle(arg, {
        ...store,
        extra,
        requestId,
        cacheEntryRemoved,
        cacheDataLoaded: Promise.resolve({ data }),
        getCacheEntry: () => api.endpoints[endpointName]!.select(arg)(store.getState()),
        updateCachedData: (recipe: unknown) =>
          store.dispatch(api.util.updateQueryData(endpointName, arg, recipe)),
      });
    new Promise((resolve) => resolve(store.dispatch(run))).catch(console.error);
  }

  return function follow(sentState) {
    const sent = sliceOf(sentState, api.reducerPath);
    if (!sent) return;
    inherited ??= new Map(Object.keys(sent.queries).map((cacheKey) => [cacheKey, undefined]));
    for (const [cacheKey, onRemoved] of inherited) {
      const entry = sliceOf(store.getState(), api.reducerPath)?.queries[cacheKey];
      // A lazy route's endpoints may not have been injected yet.
      const definition = entry && definitions[entry.endpointName];
      const lifecycle = definition?.onCacheEntryAdded;
      if (!entry || (definition && !lifecycle)) {
        inherited.delete(cacheKey);
        onRemoved?.();
      } else if (lifecycle && !onRemoved && entry.data !== undefined) {
        start(cacheKey, lifecycle, entry);
      }
    }
  };
}
