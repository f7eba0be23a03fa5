// RTK Query does nothing for an entry that was in the store from the start: the entry would have no
// subscriber, no expiry and no `onCacheEntryAdded`. This file gives those to the server's entries.
import type { Hydration } from '../engine/model.js';
import { HydratingMount } from './initiate.js';
import { entryOf, sliceOf } from './types.js';
import type { Api, Definition, Entry, Lifecycle, MiddlewareApi } from './types.js';

/** However short `keepUnusedDataFor` is, a lazy part of the page has this long to hydrate and subscribe. */
const SHORTEST_LIFE_MS = 10_000;

export class InheritedEntries {
  /** The cache keys of the server's entries that have yet to be taken over. */
  private waiting: Set<string> | undefined;
  /**
   * For each entry whose `onCacheEntryAdded` is running, the function that resolves its `cacheEntryRemoved`.
   */
  private readonly onRemoved = new Map<string, () => void>();
  /** The countdowns to letting go of the entries that nothing has subscribed to. */
  private readonly timers = new Map<string, ReturnType<typeof setTimeout>>();

  constructor(
    private readonly api: Api,
    private readonly definitions: Record<string, Definition>,
    private readonly store: MiddlewareApi,
  ) {}

  /**
   * Takes over the entries that are ready. It runs once the store is hydrating, and after each of the
   * API's actions.
   */
  follow({ sent, sentState, preloadedState }: Hydration, subscribedTo?: string): void {
    const { reducerPath } = this.api;
    this.waiting ??= new Set(Object.keys(sliceOf(sentState, reducerPath)?.queries ?? {}));
    for (const [cacheKey, end] of this.onRemoved) {
      if (!this.find(cacheKey) && this.onRemoved.delete(cacheKey)) end();
    }
    for (const cacheKey of this.waiting) {
      const entry = this.find(cacheKey);
      // A lazy route's endpoints may not have been injected yet.
      const definition = entry && this.definitions[entry.endpointName];
      if (entry && (!definition || entry.data === undefined)) continue;
      this.waiting.delete(cacheKey);
      if (!entry || !definition) continue;
      const held = sent?.subscriptions?.find(
        ([path, key]) => path === reducerPath && key === cacheKey,
      );
      if (held) this.subscribe(cacheKey, held[2]);
      // A page that carries the API's `config` came from a release that did not list subscriptions,
      // so its entries stay.
      else if (!sliceOf(preloadedState, reducerPath)?.config) this.letGoSoon(cacheKey, definition);
      if (definition.onCacheEntryAdded) this.start(cacheKey, definition.onCacheEntryAdded, entry);
    }
    if (subscribedTo) clearTimeout(this.timers.get(subscribedTo));
  }

  private find(cacheKey: string): Entry | undefined {
    return entryOf(this.store.getState(), { reducerPath: this.api.reducerPath, cacheKey });
  }

  /** Subscribes to an entry without making a call. An entry that would need a call is left alone. */
  private subscribe(
    cacheKey: string,
    subscriptionOptions?: object,
  ): { unsubscribe(): void } | undefined {
    const entry = this.find(cacheKey);
    if (!entry?.fulfilledTimeStamp) return undefined;
    const { initiate } = this.api.endpoints[entry.endpointName]!;
    const options = { forceRefetch: new HydratingMount(false), subscriptionOptions };
    return this.store.dispatch(initiate(entry.originalArgs, options)) as { unsubscribe(): void };
  }

  /**
   * Subscribes and unsubscribes, since RTK Query starts an entry's countdown only when its last
   * subscriber leaves.
   */
  private letGoSoon(cacheKey: string, definition: Definition): void {
    const { config } = sliceOf(this.store.getState(), this.api.reducerPath)!;
    const keepMs = 1000 * (definition.keepUnusedDataFor ?? config?.keepUnusedDataFor ?? 0);
    const letGo = (): void => this.subscribe(cacheKey)?.unsubscribe();
    this.timers.set(cacheKey, setTimeout(letGo, Math.max(0, SHORTEST_LIFE_MS - keepMs)));
  }

  private start(cacheKey: string, lifecycle: Lifecycle, entry: Entry): void {
    const { api, store } = this;
    const { endpointName, originalArgs: arg, requestId, data } = entry;
    const cacheEntryRemoved = new Promise<void>((resolve) => this.onRemoved.set(cacheKey, resolve));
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
}
