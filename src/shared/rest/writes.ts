import { send } from '../adapters/calls.js';
import type { Cache } from '../engine/cache.js';
import { markStale } from '../engine/invalidate.js';
import { createSlot, createThunk, slotOf, type Runtime } from '../engine/runtime.js';
import type { Source } from '../engine/source.js';
import type { Thunk } from '../types.js';
import { handled, isObject } from '../values.js';
import { slice } from './config.js';
import { claimItems, destroyItems, forgetLists, outdateItems } from './effects.js';
import { checkId, checkWriteId, keyOfRequest, withoutQuery } from './identity.js';
import { request } from './request.js';
import { loadingTagOf } from './sources.js';
import { putItem, putItems } from './tables.js';
import type { ActionType, CollectionArgs, ItemArgs, ItemOf, ResourceName } from './types.js';

interface Write extends CollectionArgs {
  actionType: ActionType;
}

/** Writes to one item share a slot, which orders them. So each answer says which write it is for. */
interface Answer {
  write: Write;
  data: unknown;
}

const itemKeyOf = ({ resource, id }: CollectionArgs): string => keyOfRequest({ resource, id });

const isOfOneItem = (actionType: ActionType): boolean =>
  actionType !== 'CREATE' && actionType !== 'UPDATE_COLLECTION';

/** Stores the items that an answer holds, and gives their keys. */
function storeAnswer(cache: Cache, { write, data }: Answer): string[] {
  const { resource, actionType } = write;
  if (actionType === 'CREATE') return putItems(cache, write, [data]);
  if (actionType === 'UPDATE_COLLECTION')
    return putItems(cache, write, Array.isArray(data) ? data : []);
  if (actionType === 'DESTROY' || !isObject(data)) return [];
  putItem(cache, resource, itemKeyOf(write), data);
  return [itemKeyOf(write)];
}

function apply(runtime: Runtime, cache: Cache, answer: Answer, isSuperseded: boolean): void {
  const { resource, actionType } = answer.write;
  const stored = isSuperseded ? [] : storeAnswer(cache, answer);
  const changed = isOfOneItem(actionType) ? [itemKeyOf(answer.write)] : stored;
  const keys = claimItems(runtime, cache, resource, changed);
  // A collection that is now in flight may have been read before this write.
  if (runtime.flights.size > 0 || runtime.late?.size) {
    markStale(runtime, cache, [loadingTagOf(resource)]);
  }
  if (actionType === 'CREATE') forgetLists(cache, resource);
  if (actionType === 'DESTROY') return destroyItems(cache, resource, keys);
  // Whatever the answer did not replace, only the server now knows.
  const outdated = [...keys].filter((key) => stored.length === 0 || key !== withoutQuery(key));
  outdateItems(cache, resource, new Set(outdated));
}

export const writeSource = (runtime: Runtime, resource: string): Source => ({
  slice,
  name: `${resource} (write)`,
  async call(context): Promise<Answer> {
    const write = context.args as Write;
    return { write, data: await request(write.actionType, context) };
  },
  write(cache, { outcome, isSuperseded }) {
    if ('data' in outcome) apply(runtime, cache, outcome.data as Answer, isSuperseded);
    return outcome;
  },
});

function createWrite<Data>(actionType: ActionType, args: CollectionArgs): Thunk<Promise<Data>> {
  return createThunk((runtime) => {
    const write = { ...args, actionType };
    const source = writeSource(runtime, args.resource);
    if (isOfOneItem(actionType)) checkWriteId(args);
    else if (args.id) checkId(args);
    const slot = isOfOneItem(actionType)
      ? slotOf(runtime, source, write, itemKeyOf(args))
      : createSlot(source, write);
    const answer = send<Answer>(runtime, slot, () => [args.resource]);
    return handled(answer.then(({ data }) => data as Data));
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

/** A thunk that PUTs an item. The response replaces it. */
export function updateResource<Name extends ResourceName>(
  args: ItemArgs<Name>,
): Written<ItemOf<Name>> {
  return createWrite('UPDATE', args);
}

/** A thunk that PATCHes an item. The response replaces it: nothing is merged. */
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
