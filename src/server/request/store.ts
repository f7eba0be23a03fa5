// The request's store: made by the app, and then taken over by the server.
import type { IncomingMessage } from 'node:http';
import { commit } from '../../shared/engine/commit.js';
import { failedEntry, storeOutcome } from '../../shared/engine/flight.js';
import type { Runtime, ServerHost } from '../../shared/engine/model.js';
import { runtimeOfStore } from '../../shared/store/runtime.js';
import { readEntry } from '../../shared/engine/source.js';
import { fromRecord } from '../../shared/errors/record.js';
import type { AppStore, FetchClient } from '../../shared/types.js';
import { expectThat } from '../../shared/values.js';
import type { Settings } from '../options.js';

export function openStore(
  settings: Pick<Settings, 'createStore'>,
  req: IncomingMessage,
  fetchClient: FetchClient,
): { store: AppStore; runtime: Runtime } {
  const store = settings.createStore({ fetchClient, preloadedState: undefined, req });
  const isStore = typeof store?.getState === 'function';
  expectThat(isStore, 'The result of createStore()', 'a store', store);
  const runtime = runtimeOfStore(store);
  if (runtime.server) {
    throw new Error(
      'createStore() returned a store that another request used. Make a new one each time.',
    );
  }
  return { store, runtime };
}

/**
 * From now on the store's calls go through `host`. An error from before, in the app's own prefetching, is
 * treated as the host would have treated it: reported, redacted, and due for another try.
 */
export function attachHost(runtime: Runtime, host: ServerHost): void {
  runtime.server = host;
  commit(runtime, (cache) => {
    for (const slot of runtime.slots.values()) {
      // A source with a cache of its own holds the Error there, and only its hooks can replace it.
      const error = slot.source.read && readEntry(cache, slot)?.error;
      if (error) storeOutcome(runtime, cache, slot, { error: fromRecord(error) });
    }
    for (const table of cache.tables()) {
      for (const [key, entry] of cache.entries(table)) {
        if (!entry.error) continue;
        const shown = host.redact(fromRecord(entry.error), table.name);
        cache.set(table, key, { ...entry, ...failedEntry(runtime, shown) });
      }
    }
  });
}
