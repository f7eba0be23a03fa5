import type { Entry } from '../engine/cache.js';
import { fromRecord } from '../errors/record.js';
import { singleton } from '../singleton.js';
import type { Fields } from '../values.js';
import type { GraphQLResponse, ResponseError } from './types.js';

export interface Settled<Data> {
  status: 'complete';
  /** The response's `data`. It is absent if the request failed, and may be partial when there is an `error`. */
  data?: Data | null;
  /** The response's `errors`, or the `Error` that the request failed with. */
  error?: ResponseError[] | Error;
}

/** A settled query, which can also be read as the Immutable Map that iguazu-graphql gives. */
export interface QueryState<Data> extends Settled<Data> {
  get<Key extends keyof Settled<Data>>(key: Key, fallback?: Settled<Data>[Key]): Settled<Data>[Key];
  getIn(path: Iterable<string | number>, fallback?: unknown): unknown;
  has(key: string): boolean;
  toJS(): Settled<Data>;
  toObject(): Settled<Data>;
}

export function settledOf<Data>({ data, error }: Entry): Settled<Data> {
  if (error) return { status: 'complete', error: fromRecord(error) as Error };
  const response = data as GraphQLResponse<Data>;
  return { status: 'complete', data: response.data, error: response.errors };
}

const states = singleton('queryStates', () => new WeakMap<Entry, object>());

/** An entry as a `QueryState`. It is the same object for as long as the entry stays the same. */
export function stateOf<Data>(entry: Entry): QueryState<Data> {
  if (!states.has(entry)) {
    const settled = settledOf(entry);
    const getIn = (path: Iterable<string | number>, fallback?: unknown): unknown => {
      let value: unknown = settled;
      for (const step of path) value = (value as Fields | undefined)?.[step];
      return value === undefined ? fallback : value;
    };
    const methods = {
      get: (key: string, fallback?: unknown) => getIn([key], fallback),
      getIn,
      has: (key: string) => Object.hasOwn(settled, key),
      toJS: () => settled,
      toObject: () => settled,
    };
    states.set(entry, Object.assign(Object.create(methods) as object, settled));
  }
  return states.get(entry) as QueryState<Data>;
}
