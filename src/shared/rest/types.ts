import type { FetchOptions } from '../adapters/options.js';

/**
 * The item type of each resource. Until the app augments this interface, any name is accepted and
 * items are `unknown`.
 *
 * @example
 * declare module 'headwater/rest' {
 *   interface Resources { users: User }
 * }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- apps add to it
export interface Resources {}

export type ResourceName = [keyof Resources] extends [never] ? string : keyof Resources & string;

export type ItemOf<Name> = Name extends keyof Resources ? Resources[Name] : unknown;

/** A scalar is short for `{ id: scalar }`. An object's fields fill the URL's placeholders. */
export type ResourceId = string | number | object;

export type ActionType =
  'LOAD' | 'LOAD_COLLECTION' | 'CREATE' | 'UPDATE' | 'PATCH' | 'UPDATE_COLLECTION' | 'DESTROY';

export interface RestOptions
  extends Pick<FetchOptions, 'headers'>, Omit<RequestInit, 'headers' | 'body'> {
  /** The request's body. A plain object or an array is sent as JSON. */
  body?: BodyInit | object | null;
  /** Query parameters. Each key replaces the URL's parameter of that name, or is appended. Default: none. */
  query?: object;
  /** Set to `false` if `query` is already percent-encoded. Default `true`. */
  encodeQuery?: boolean;
  /** Anything else is handed to the fetch client as it is. */
  [option: string]: unknown;
}

export interface ResourceConfig<State = unknown> {
  /** Gives the URL, and any fetch options, for each request. The id fills the URL's `:name` placeholders. */
  fetch(
    id: ResourceId | undefined,
    actionType: ActionType,
    state: State,
  ): { url: string; opts?: RestOptions };
  /** The field that identifies an item in a collection or a create response. Default `'id'`. */
  idKey?: string;
  /**
   * Reshapes the body of each successful response that has one. The result is what gets cached, and
   * what the promise resolves with. Default: the body as it came.
   */
  transformData?(
    data: unknown,
    context: { id?: ResourceId; opts?: RestOptions | null; actionType: ActionType; state: State },
  ): unknown;
}

export interface CollectionArgs<Name = string> {
  /** The resource's name, as given to `configureIguazuREST`. */
  resource: Name;
  /** Fills the URL's placeholders, such as the parent of a nested collection. Default: none. */
  id?: ResourceId | null;
  /**
   * Fetch options for this request, merged over the resource's and `defaultOpts`. Its `query` is part
   * of the cache key, so a selector needs the same `query` as the load. Default: none.
   */
  opts?: RestOptions | null;
}

export interface ItemArgs<Name = string> extends CollectionArgs<Name> {
  /**
   * The item's id. A string or a number fills the URL's `:id`, and an object's fields fill their own
   * placeholders.
   */
  id: ResourceId;
}
