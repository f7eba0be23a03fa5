// `onCacheEntryAdded` opens a socket or the like for as long as an entry lives, so it belongs in the
// browser. RTK Query never calls it for an entry that was in the store from the start.
import { runtimeOfCall } from '../engine/runtime.js';
import {
  sliceOf,
  type Api,
  type Definition,
  type Entry,
  type Lifecycle,
  type MiddlewareApi,
} from './types.js';

const inBrowserOnly = (lifecycle: Lifecycle | undefined): Lifecycle | undefined =>
  lifecycle && ((arg, api) => (runtimeOfCall(api)?.server ? undefined : lifecycle(arg, api)));

export function keepStreamInBrowser(definition: Definition): void {
  let lifecycle = inBrowserOnly(definition.onCacheEntryAdded);
  // `enhanceEndpoints` may set it later.
  Object.defineProperty(definition, 'onCacheEntryAdded', {
    configurable: true,
    enumerable: true,
    get: () => lifecycle,
    set: (next: Lifecycle | undefined) => (lifecycle = inBrowserOnly(next)),
  });
}

/**
 * Gives a function to call after each of the API's actions. It starts the lifecycle of each entry
 * that came from the server, once that has data, and tells it when the entry has gone.
 */
export function resumeStreams(
  api: Api,
  definitions: Record<string, Definition>,
  store: MiddlewareApi,
): (serverState: unknown) => void {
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

  return function follow(serverState) {
    const sent = sliceOf(serverState, api.reducerPath);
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
