import { checkOptional, configure, type AdapterConfig } from '../adapters/config.js';
import type { FetchOptions } from '../adapters/options.js';
import { createSlice, reduce, type CacheState } from '../engine/cache.js';
import { withHelp } from '../help.js';
import { singleton } from '../singleton.js';
import { expectThat } from '../values.js';

export interface GraphQLEndpoint<State = unknown> {
  /** The name that queries and mutations give as `endpointName`. It must be unique in the process. */
  name: string;
  /** Gives the URL, and any further fetch options, from the store's state. It is called for each request. */
  fetch(state: State): { url: string; opts?: FetchOptions };
  /**
   * Fetch options for this endpoint. With `method: 'GET'`, queries go in the URL, and mutations are
   * still POSTed. Default: a JSON POST.
   */
  opts?: FetchOptions;
  /** Lets the server put this endpoint's `errors` in the page unredacted. Default `false`. */
  exposeErrors?: boolean;
}

export const slice = createSlice('graphqlReducer', 'iguazuGraphQL');

export const config = singleton<AdapterConfig<FetchOptions, unknown>>('graphql', () => ({}));

const endpoints = singleton('endpoints', () => new Map<string, GraphQLEndpoint>());

/** Holds every query's result. Mount it at `iguazuGraphQL`, or set `getToState`. */
export function graphqlReducer(
  state: CacheState | undefined,
  action: { type: unknown },
): CacheState {
  return reduce(slice, state, action);
}

/** Sets the GraphQL adapter's settings for the whole process. A setting that is left out keeps its value. */
export function configureIguazuGraphQL<State = unknown>(
  given: AdapterConfig<FetchOptions, State>,
): void {
  configure('configureIguazuGraphQL()', slice, config, given);
}

/** A module that is loaded twice makes new functions, so only their text can be compared. */
const textOf = ({ fetch, opts, exposeErrors }: GraphQLEndpoint): string =>
  JSON.stringify([String(fetch), opts, exposeErrors]);

function addEndpoint(endpoint: GraphQLEndpoint): void {
  const name = endpoint?.name;
  const isName = typeof name === 'string' && name;
  expectThat(isName, 'addGraphQLEndpoints(): name', 'a string that is not empty', name);
  const place = `Endpoint "${name}"`;
  expectThat(typeof endpoint.fetch === 'function', `${place}: fetch`, 'a function', endpoint.fetch);
  checkOptional(`${place}: opts`, endpoint.opts, 'object');

  const known = endpoints.get(name);
  if (!known || process.env.NODE_ENV !== 'production') {
    if (known)
      console.warn(
        withHelp('a-name-was-defined-twice', `${place} was added again, and has been replaced.`),
      );
    endpoints.set(name, endpoint);
  } else if (textOf(known) === textOf(endpoint)) {
    console.warn(
      withHelp(
        'a-name-was-defined-twice',
        `${place} was added again. The first is kept, even if this one has another URL.`,
      ),
    );
  } else {
    throw new Error(
      `${place} was already added with another definition. Give this one a new name.`,
    );
  }
}

/**
 * Makes endpoints known to the whole process. In development, a name used before is replaced.
 *
 * @example addGraphQLEndpoints({ name: 'shop', fetch: () => ({ url: '/graphql' }) })
 */
export function addGraphQLEndpoints<State = unknown>(
  given: GraphQLEndpoint<State> | readonly GraphQLEndpoint<State>[],
): void {
  for (const endpoint of [given].flat()) addEndpoint(endpoint as GraphQLEndpoint);
}

export function findEndpoint(name: string): GraphQLEndpoint {
  const endpoint = endpoints.get(name);
  if (endpoint) return endpoint;
  throw new Error(`There is no endpoint "${name}". Pass it to addGraphQLEndpoints first.`);
}
