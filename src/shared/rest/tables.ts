// How a resource is kept in the cache. Each item is stored once, and a collection holds the keys of
// its items. An item of a nested collection is stored under its parent's fields and its own id. A
// link from the item's own id to that key lets the bare id reach the item too.
import type { Cache, Entry, Table } from '../engine/cache.js';
import { reuse } from '../engine/reuse.js';
import { singleton } from '../singleton.js';
import { slice } from './config.js';
import { fieldsOf, keyOfFields, ownIdOf } from './identity.js';
import type { CollectionArgs } from './types.js';

export const itemsOf = (resource: string): Table => ({ slice, name: `${resource} (item)` });
export const listsOf = (resource: string): Table => ({ slice, name: `${resource} (collection)` });
const linksOf = (resource: string): Table => ({ slice, name: `${resource} (links)` });

/** The keys in a collection or a link. */
export const keysIn = (entry: Entry | undefined): string[] => (entry?.data ?? []) as string[];

export const linksFrom = (cache: Cache, resource: string, key: string): string[] =>
  keysIn(cache.get(linksOf(resource), key));

/** The key of a nested item's own id, or nothing for any other key. */
function bareKeyOf(key: string): string | undefined {
  const id = key[0] === '{' && /[{,]"id":("(?:\\.|[^"\\])*")/.exec(key);
  return id ? id[1] : undefined;
}

export function readItem(cache: Cache, resource: string, key: string): Entry | undefined {
  const items = itemsOf(resource);
  return cache.get(items, key) ?? cache.get(items, linksFrom(cache, resource, key).at(-1) ?? key);
}

/** Every key under which this item is known. The same id under another parent is a different item. */
export function keysOfItem(cache: Cache, resource: string, key: string): string[] {
  const bare = bareKeyOf(key);
  const links = linksFrom(cache, resource, bare ?? key);
  if (!bare) return [key, ...links];
  return links.includes(key) ? [key, bare] : [key];
}

/** Replaces an item, and any error. What has not changed keeps its references. */
export function putItem(cache: Cache, resource: string, key: string, item: unknown): unknown {
  const items = itemsOf(resource);
  const data = reuse(readItem(cache, resource, key)?.data, item);
  for (const one of keysOfItem(cache, resource, key)) {
    const old = cache.get(items, one);
    const isSame = old && old.data === data && !old.error && !old.stale;
    if (!isSame && (old || one === key)) cache.set(items, one, { data, tags: [resource] });
  }
  return data;
}

/**
 * Stores the items of a response under the parent that the request names, and gives their keys. Items
 * whose keys are in `skipped` are not written.
 */
export function putItems(
  cache: Cache,
  args: CollectionArgs,
  list: unknown[],
  skipped?: Set<string>,
): string[] {
  const { resource } = args;
  const { id: _own, ...parent } = fieldsOf(args.id);
  const keys = new Set<string>();
  for (const item of list) {
    const id = ownIdOf(resource, item);
    if (id === undefined) continue;
    const key = keyOfFields({ ...parent, ...fieldsOf(id) });
    keys.add(key);
    if (skipped?.has(key)) continue;
    const bare = bareKeyOf(key);
    if (bare && linksFrom(cache, resource, bare).at(-1) !== key) {
      const others = linksFrom(cache, resource, bare).filter((one) => one !== key);
      cache.set(linksOf(resource), bare, { data: [...others, key] });
    }
    putItem(cache, resource, key, item);
  }
  return [...keys];
}

export function removeItem(cache: Cache, resource: string, key: string): void {
  cache.set(itemsOf(resource), key, undefined);
  const bare = bareKeyOf(key);
  if (!bare) return;
  const data = linksFrom(cache, resource, bare).filter((one) => one !== key);
  cache.set(linksOf(resource), bare, data.length > 0 ? { data } : undefined);
}

interface Assembled {
  last: unknown[];
  /**
   * The arrays, by the table of items that each was read from: hydration reads an older state than
   * the store's.
   */
  byTable: WeakMap<object, unknown[]>;
}

const assembled = singleton('restCollections', () => new WeakMap<string[], Assembled>());

/** A collection with its items in place of their keys. The array changes only when they do. */
export function readList(cache: Cache, resource: string, key: string): Entry | undefined {
  const entry = cache.get(listsOf(resource), key);
  if (!entry?.data) return entry;
  const keys = keysIn(entry);
  if (!assembled.has(keys)) assembled.set(keys, { last: [], byTable: new WeakMap() });
  const memo = assembled.get(keys)!;
  const items = itemsOf(resource);
  const table = cache.changes ? undefined : cache.branch(slice)[items.name];
  let data = table && memo.byTable.get(table);
  if (!data) {
    const { last } = memo;
    data = keys.map((one) => cache.get(items, one)?.data).filter((item) => item !== undefined);
    const isSame = data.length === last.length && data.every((item, at) => item === last[at]);
    data = memo.last = isSame ? last : data;
    if (table) memo.byTable.set(table, data);
  }
  return { ...entry, data };
}
