import { load } from '../adapters/calls.js';
import type { Entry } from '../engine/cache.js';
import { select } from '../engine/query.js';
import { createThunk } from '../store/runtime.js';
import { fromRecord } from '../errors/record.js';
import type { QueryResult, Thunk } from '../types.js';
import { itemTarget, listTarget } from './sources.js';
import type { CollectionArgs, ItemArgs, ItemOf, ResourceName } from './types.js';

interface Forcing {
  /** Send a request even if there is a cached result or a request in flight. Default `false`. */
  forceFetch?: boolean;
}

/** The load result of an item or a collection. */
interface RestResult<Data, Before = undefined> extends QueryResult<unknown, Data> {
  /** The item or the items. After an error, this is the error too. */
  data: Data | Before | Error;
  /** The error, or `false` if there is none. */
  error: Error | false;
}

type Selector<Value> = (state: unknown) => Value;

const NO_ITEMS = Object.freeze([]);

const valueOf = (entry: Entry | undefined, empty?: unknown): unknown =>
  entry?.error ? fromRecord(entry.error) : entry ? entry.data : empty;

function toRestResult<Data>(read: ReturnType<typeof load>, empty?: unknown): RestResult<Data> {
  const data = valueOf(read.entry, empty);
  return {
    data,
    status: read.isLoading ? 'loading' : 'complete',
    error: read.entry?.error ? data : false,
    promise: read.promise,
  } as RestResult<Data>;
}

/**
 * A thunk that gives a load result for one item, sending a request on a miss.
 *
 * @example { user: () => dispatch(queryResource({ resource: 'users', id })) }
 */
export function queryResource<Name extends ResourceName>(
  args: ItemArgs<Name> & Forcing,
): Thunk<RestResult<ItemOf<Name>>> {
  return createThunk((runtime) => toRestResult(load(runtime, itemTarget(args), args.forceFetch)));
}

/** As `queryResource`, for a collection. Until it has loaded, `data` is `[]`. */
export function queryCollection<Name extends ResourceName>(
  args: CollectionArgs<Name> & Forcing,
): Thunk<RestResult<ItemOf<Name>[], never>> {
  return createThunk(
    (runtime) => toRestResult(load(runtime, listTarget(args), args.forceFetch), NO_ITEMS) as never,
  );
}

/** A thunk that gives a promise of one item: cached, in flight, or else requested. */
export function loadResource<Name extends ResourceName>(
  args: ItemArgs<Name> & Forcing,
): Thunk<Promise<ItemOf<Name>>> {
  return createThunk(
    (runtime) => load(runtime, itemTarget(args), args.forceFetch).promise as never,
  );
}

/** As `loadResource`, for a collection. Its items can then be read one by one. */
export function loadCollection<Name extends ResourceName>(
  args: CollectionArgs<Name> & Forcing,
): Thunk<Promise<ItemOf<Name>[]>> {
  return createThunk(
    (runtime) => load(runtime, listTarget(args), args.forceFetch).promise as never,
  );
}

/** A selector for the cached item or its error. It never sends a request. */
export function getResource<Name extends ResourceName>(
  args: ItemArgs<Name>,
): Selector<ItemOf<Name> | Error | undefined> {
  return (state) => valueOf(select(state, itemTarget(args))) as never;
}

/** A selector for the cached items or their error, and otherwise `[]`. */
export function getCollection<Name extends ResourceName>(
  args: CollectionArgs<Name>,
): Selector<ItemOf<Name>[] | Error> {
  return (state) => valueOf(select(state, listTarget(args)), NO_ITEMS) as never;
}

/** A selector for whether the item, or an error for it, is cached. */
export function getResourceIsLoaded(args: ItemArgs<ResourceName>): Selector<boolean> {
  return (state) => select(state, itemTarget(args)) !== undefined;
}

/** A selector for whether the collection, or an error for it, is cached. */
export function getCollectionIsLoaded(args: CollectionArgs<ResourceName>): Selector<boolean> {
  return (state) => select(state, listTarget(args)) !== undefined;
}
