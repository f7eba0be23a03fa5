// What a successful write does to the cache.
import type { Cache, Entry } from '../engine/cache.js';
import type { Runtime } from '../engine/model.js';
import { overtake } from '../engine/write.js';
import { idPartOf } from './identity.js';
import { itemSource } from './sources.js';
import { itemsOf, keysIn, keysOfItem, listsOf, removeItem } from './tables.js';

/**
 * Keeps loads now in flight from writing these items, and gives every key that they are known by.
 * That includes the copies that were loaded with a query.
 */
export function claimItems(
  runtime: Runtime,
  cache: Cache,
  resource: string,
  keys: string[],
): Set<string> {
  const source = itemSource(resource);
  const claimed = new Set(keys.flatMap((key) => keysOfItem(cache, resource, key)));
  for (const { slot } of [...runtime.flights]) {
    const isItem = slot.source.slice === source.slice && slot.source.name === source.name;
    if (isItem && claimed.has(idPartOf(slot.key))) overtake(runtime, slot);
  }
  for (const [key] of cache.entries(source)) if (claimed.has(idPartOf(key))) claimed.add(key);
  return claimed;
}

/** Makes the next reader of these items, or of a collection that lists one of them, call again. */
export function outdateItems(
  runtime: Runtime,
  cache: Cache,
  resource: string,
  keys: Set<string>,
): void {
  // The server never refreshes a stale entry, so on the server the entry is removed instead.
  const outdate = (entry: Entry): Entry | undefined =>
    'data' in entry && !runtime.server ? { ...entry, stale: true } : undefined;
  const items = itemsOf(resource);
  for (const key of keys) {
    const { error: _error, ...entry } = cache.get(items, key) ?? {};
    cache.set(items, key, outdate(entry));
  }
  for (const [key, entry] of cache.entries(listsOf(resource))) {
    if (!keysIn(entry).some((one) => keys.has(one))) continue;
    cache.set(listsOf(resource), key, outdate(entry));
  }
}

export function destroyItems(cache: Cache, resource: string, keys: Set<string>): void {
  for (const key of keys) removeItem(cache, resource, key);
  for (const [key, entry] of cache.entries(listsOf(resource))) {
    const data = keysIn(entry).filter((one) => !keys.has(one));
    if (data.length < keysIn(entry).length) cache.set(listsOf(resource), key, { ...entry, data });
  }
}

export function forgetLists(cache: Cache, resource: string): void {
  for (const [key] of cache.entries(listsOf(resource)))
    cache.set(listsOf(resource), key, undefined);
}
