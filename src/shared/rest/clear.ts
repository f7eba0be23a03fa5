import type { Cache } from '../engine/cache.js';
import { commit } from '../engine/commit.js';
import { createThunk } from '../store/runtime.js';
import { forget, overtake } from '../engine/write.js';
import type { Thunk } from '../types.js';
import { claimItems } from './effects.js';
import { itemTarget, listTarget } from './sources.js';
import { keysIn, keysOfItem, linksFrom, listsOf, removeItem } from './tables.js';
import type { CollectionArgs, ItemArgs, ResourceName } from './types.js';
import { writeSource } from './writes.js';

const listedKeys = (cache: Cache, resource: string): Set<string> =>
  new Set(cache.entries(listsOf(resource)).flatMap(([, entry]) => keysIn(entry)));

/** A thunk that drops an item and its error, unless a collection lists it. */
export function clearResource({ resource, id }: ItemArgs<ResourceName>): Thunk<void> {
  return createThunk((runtime) => {
    const target = itemTarget({ resource, id });
    commit(runtime, (cache) => {
      const listed = listedKeys(cache, resource);
      if (keysOfItem(cache, resource, target.key).some((key) => listed.has(key))) return;
      overtake(runtime, target);
      overtake(runtime, { ...target, source: writeSource(runtime, resource) });
      for (const key of claimItems(runtime, cache, resource, [target.key])) {
        removeItem(cache, resource, key);
      }
    });
  });
}

/** A thunk that drops a collection and its error, with the items that no other collection lists. */
export function clearCollection(args: CollectionArgs<ResourceName>): Thunk<void> {
  return createThunk((runtime) => {
    const { resource } = args;
    const target = listTarget(args);
    commit(runtime, (cache) => {
      const keys = keysIn(cache.get(target.source, target.key));
      forget(runtime, cache, target);
      const listed = listedKeys(cache, resource);
      const isListed = (key: string): boolean =>
        [key, ...linksFrom(cache, resource, key)].some((one) => listed.has(one));
      for (const key of keys.flatMap((one) => keysOfItem(cache, resource, one))) {
        if (!isListed(key)) removeItem(cache, resource, key);
      }
    });
  });
}
