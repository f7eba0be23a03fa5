import type { FetchOptions } from '../adapters/options.js';

/**
 * The item type of each resource. Until it is augmented, any name is accepted and items are
 * `unknown`.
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
  /** A plain object or an array is sent as JSON. */
  body?: BodyInit | object | null;
  /** Each key replaces the URL's parameter of that name, or is appended. */
  query?: object;
  /** Set to `false` if `query` is already percent-encoded. Default `true`. */
  encodeQuery?: boolean;
  /** Anything else is handed to the fetch client as it is. */
  [option: string]: unknown;
}

export interface ResourceConfig<State = unknown> {
  /** Called for each request. The URL may have `:name` placeholders. */
  fetch(
    id: ResourceId | undefined,
    actionType: ActionType,
    state: State,
  ): { url: string; opts?: RestOptions };
  /** The field that identifies an item in a collection or a create response. Default `'id'`. */
  idKey?: string;
  /** Gets each successful response that has a body. Its result is both cached and resolved. */
  transformData?(
    data: unknown,
    context: { id?: ResourceId; opts?: RestOptions | null; actionType: ActionType; state: State },
  ): unknown;
}

export interface CollectionArgs<Name = string> {
  resource: Name;
  id?: ResourceId | null;
  opts?: RestOptions | null;
}

export interface ItemArgs<Name = string> extends CollectionArgs<Name> {
  id: ResourceId;
}
