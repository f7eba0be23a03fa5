import type { Cache } from '../engine/cache.js';
import { markStale } from '../engine/invalidate.js';
import type { Flight, Runtime, Traffic } from '../engine/model.js';
import { createThunk } from '../store/runtime.js';
import { createSlot, slotOf } from '../engine/slots.js';
import { send } from '../engine/send.js';
import type { Landing, Source } from '../engine/source.js';
import { singleton } from '../singleton.js';
import type { Thunk } from '../types.js';
import { handled, isObject } from '../values.js';
import { slice } from './config.js';
import { claimItems, destroyItems, forgetLists, outdateItems } from './effects.js';
import { changesOneItem, checkId, checkWriteId, keyOfRequest, idPartOf } from './identity.js';
import { request } from './request.js';
import { loadingTagOf } from './sources.js';
import { putItem, putItems } from './tables.js';
import type { ActionType, CollectionArgs, ItemArgs, ItemOf, ResourceName } from './types.js';

interface Write extends CollectionArgs {
  actionType: ActionType;
}

/** Writes to one item share a slot, which orders them. So each result must say which write it is for. */
interface WriteResult {
  write: Write;
  data: unknown;
}

const itemKeyOf = ({ resource, id }: CollectionArgs): string => keyOfRequest({ resource, id });

/** For a write in flight: the items that later writes have changed, by whichever id or route. */
const overtaken = singleton('overtakenWrites', () => new WeakMap<Flight, Set<string>>());

function overtakeWrites(runtime: Traffic, by: Flight, keys: Set<string>): void {
  for (const flight of runtime.flights) {
    if (flight.slot.source.name !== by.slot.source.name || flight.startedAt > by.startedAt)
      continue;
    overtaken.set(flight, new Set([...(overtaken.get(flight) ?? []), ...keys]));
  }
}

/** Stores the items that a write's response holds, and gives their keys. */
function storeResult(cache: Cache, { write, data }: WriteResult, skipped?: Set<string>): string[] {
  const { resource, actionType } = write;
  if (actionType === 'CREATE') return putItems(cache, write, [data], skipped);
  if (actionType === 'UPDATE_COLLECTION')
    return putItems(cache, write, Array.isArray(data) ? data : [], skipped);
  if (actionType === 'DESTROY' || !isObject(data) || Array.isArray(data)) return [];
  const key = itemKeyOf(write);
  if (!skipped?.has(key)) putItem(cache, resource, key, data);
  return [key];
}

function apply(runtime: Runtime, cache: Cache, result: WriteResult, landing: Landing): void {
  const { resource, actionType } = result.write;
  const flight = landing.flight as Flight;
  const skipped = overtaken.get(flight);
  const storedKeys = landing.isSuperseded ? [] : storeResult(cache, result, skipped);
  const changed = changesOneItem(actionType) ? [itemKeyOf(result.write)] : storedKeys;
  const keys = claimItems(runtime, cache, resource, changed);
  overtakeWrites(runtime, flight, keys);
  // A collection that is now in flight may have been read before this write.
  if (runtime.flights.size > 0 || runtime.lateResults?.size) {
    markStale(runtime, cache, [loadingTagOf(resource)]);
  }
  if (actionType === 'CREATE') forgetLists(cache, resource);
  if (actionType === 'DESTROY') return destroyItems(cache, resource, keys);
  // Any copy of a changed item that the response did not replace must be loaded again.
  const outdated = [...keys].filter(
    (key) => storedKeys.length === 0 || skipped?.has(key) || key !== idPartOf(key),
  );
  outdateItems(runtime, cache, resource, new Set(outdated));
}

export const writeSource = (runtime: Runtime, resource: string): Source => ({
  slice,
  name: `${resource} (write)`,
  async call(context): Promise<WriteResult> {
    const write = context.args as Write;
    return { write, data: await request(write.actionType, context) };
  },
  write(cache, landing) {
    const { outcome } = landing;
    if ('data' in outcome) apply(runtime, cache, outcome.data as WriteResult, landing);
    return outcome;
  },
});

function createWrite<Data>(actionType: ActionType, args: CollectionArgs): Thunk<Promise<Data>> {
  return createThunk((runtime) => {
    const write = { ...args, actionType };
    const source = writeSource(runtime, args.resource);
    if (changesOneItem(actionType)) checkWriteId(args);
    else if (args.id) checkId(args);
    const slot = changesOneItem(actionType)
      ? slotOf(runtime, source, write, itemKeyOf(args))
      : createSlot(source, write);
    const result = send(runtime, slot, () => [args.resource]).promise as Promise<WriteResult>;
    return handled(result.then(({ data }) => data as Data));
  });
}

/** What a write resolves with. A response with no body gives `undefined`. */
type Written<Data> = Thunk<Promise<Data | undefined>>;

/**
 * A thunk that POSTs an item, stores the response and forgets the resource's collections.
 *
 * @example await dispatch(createResource({ resource: 'users', opts: { body: { name } } }))
 */
export function createResource<Name extends ResourceName>(
  args: CollectionArgs<Name>,
): Written<ItemOf<Name>> {
  return createWrite('CREATE', args);
}

/** A thunk that PUTs an item. The response replaces the cached item. */
export function updateResource<Name extends ResourceName>(
  args: ItemArgs<Name>,
): Written<ItemOf<Name>> {
  return createWrite('UPDATE', args);
}

/** A thunk that PATCHes an item. The response replaces the cached item: nothing is merged. */
export function patchResource<Name extends ResourceName>(
  args: ItemArgs<Name>,
): Written<ItemOf<Name>> {
  return createWrite('PATCH', args);
}

/** A thunk that POSTs to a collection. Each item in the response replaces the cached one. */
export function updateCollection<Name extends ResourceName>(
  args: CollectionArgs<Name>,
): Written<ItemOf<Name>[]> {
  return createWrite('UPDATE_COLLECTION', args);
}

/** A thunk that DELETEs an item, and takes it out of every collection. */
export function destroyResource(args: ItemArgs<ResourceName>): Written<unknown> {
  return createWrite('DESTROY', args);
}
