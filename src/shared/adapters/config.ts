import type { Slice } from '../engine/cache.js';
import type { FetchClient } from '../types.js';
import { expectThat, isObject } from '../values.js';

/** The settings that both adapters have. */
export interface AdapterConfig<Options, State> {
  /** Used when the thunk's extra argument has no `fetchClient`. Default: the global `fetch`. */
  baseFetch?: FetchClient;
  /**
   * Fetch options for every request. A resource's, an endpoint's or a call's own are merged over
   * them. Default: none.
   */
  defaultOpts?: Options;
  /**
   * Finds the adapter's reducer in the root state. Default: `state.resources` for REST, and
   * `state.iguazuGraphQL` for GraphQL.
   */
  getToState?(state: State): unknown;
}

export function checkOptional(place: string, value: unknown, kind: 'function' | 'object'): void {
  const expected = kind === 'object' ? 'an object' : 'a function';
  expectThat(value == null || typeof value === kind, place, expected, value);
}

/** Checks the common settings, then overwrites each key that is given. */
export function configure(place: string, slice: Slice, config: object, given: unknown): void {
  expectThat(isObject(given), `${place}: the argument`, 'an object', given);
  const { getToState, ...rest } = given;
  checkOptional(`${place}: baseFetch`, rest.baseFetch, 'function');
  checkOptional(`${place}: defaultOpts`, rest.defaultOpts, 'object');
  checkOptional(`${place}: getToState`, getToState, 'function');
  if (getToState) slice.getToState = getToState as Slice['getToState'];
  Object.assign(config, rest);
}
