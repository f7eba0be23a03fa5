// Loading an item and loading a collection, described to the engine.
import { reuse } from '../engine/reuse.js';
import type { Source, Target } from '../engine/source.js';
import { withHelp } from '../help.js';
import { checkId, idKeyOf, keyOfRequest, ownIdOf } from './identity.js';
import { request } from './request.js';
import { itemsOf, listsOf, putItem, putItems, readItem, readList } from './tables.js';
import type { CollectionArgs } from './types.js';

export const itemSource = (resource: string): Source => ({
  ...itemsOf(resource),
  tags: () => [resource],
  async call(context) {
    const data = await request('LOAD', context);
    if (!Array.isArray(data)) return data;
    throw new TypeError(
      `Resource "${resource}": got an array for one item. Load it as a collection, or use transformData.`,
    );
  },
  read: (cache, { key }) => readItem(cache, resource, key),
  write(cache, { source, key, outcome, entry, isSuperseded }) {
    if (isSuperseded) return outcome;
    if ('data' in outcome) return { data: putItem(cache, resource, key, outcome.data) };
    // The collections that list the item go on showing it.
    const data = cache.get(source, key)?.data;
    cache.set(source, key, data === undefined ? entry : { ...entry, data });
    return outcome;
  },
});

/**
 * Only a collection's calls in flight carry this tag, so invalidating it repeats them and leaves the
 * cache alone.
 */
export const loadingTagOf = (resource: string): string => listsOf(resource).name;

const listSource = (resource: string): Source => ({
  ...listsOf(resource),
  tags: () => [resource, loadingTagOf(resource)],
  async call(context) {
    const data = await request('LOAD_COLLECTION', context);
    const place = `Resource "${resource}"`;
    if (Array.isArray(data)) {
      const index = data.findIndex((item) => ownIdOf(resource, item) === undefined);
      if (index < 0) return data;
      throw new TypeError(
        `${place}: item ${index} of the collection has no "${idKeyOf(resource)}". Set idKey.`,
      );
    }
    if (data !== undefined) {
      console.warn(
        withHelp(
          'a-cache-came-out-empty',
          `${place}: the collection is not an array, so it is cached as []. Unwrap it in transformData.`,
        ),
      );
    }
    return data;
  },
  read: (cache, { key }) => readList(cache, resource, key),
  write(cache, { source, args, key, outcome, entry, isSuperseded }) {
    if (isSuperseded) return outcome;
    const stored = { ...entry, tags: [resource] };
    if (!entry.error) {
      const list = Array.isArray(entry.data) ? entry.data : [];
      const keys = putItems(cache, args as CollectionArgs, list);
      stored.data = reuse(cache.get(source, key)?.data, keys);
    }
    cache.set(source, key, stored);
    return outcome;
  },
});

export function itemTarget(args: CollectionArgs): Target {
  checkId(args);
  return { source: itemSource(args.resource), args, key: keyOfRequest(args) };
}

export function listTarget(args: CollectionArgs): Target {
  if (args.id) checkId(args);
  return { source: listSource(args.resource), args, key: keyOfRequest(args) };
}
