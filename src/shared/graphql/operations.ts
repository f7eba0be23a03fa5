import { load } from '../adapters/calls.js';
import { commit } from '../engine/commit.js';
import { toTags } from '../engine/invalidate.js';
import { select } from '../engine/query.js';
import { createThunk } from '../store/runtime.js';
import { createSlot } from '../engine/slots.js';
import { send } from '../engine/send.js';
import { forget } from '../engine/write.js';
import type { QueryResult, Thunk } from '../types.js';
import { expectThat, isObject, type Fields } from '../values.js';
import { textOf } from './document.js';
import { failures } from './errors.js';
import { settledOf, stateOf, type QueryState, type Settled } from './queryState.js';
import { mutationSource, queryTarget } from './sources.js';
import type { Document, GraphQLResponse, Operation, WithVariables } from './types.js';

type QueryArgs<Data, Variables> = {
  /** The `name` of an endpoint that was given to `addGraphQLEndpoints`. */
  endpointName: string;
  /** The query, as a string or a parsed document. A typed document also types the data and the variables. */
  query: Document<Data, Variables>;
} & WithVariables<NoInfer<Variables>>;

type MutationArgs<Data, Variables> = {
  /** The `name` of an endpoint that was given to `addGraphQLEndpoints`. */
  endpointName: string;
  /** The mutation, as a string or a parsed document. A typed document also types the data and the variables. */
  mutation: Document<Data, Variables>;
  /** Tags or type names to invalidate after a 2xx, besides the type names in the result. Default: none. */
  invalidates?: readonly string[];
} & WithVariables<NoInfer<Variables>>;

interface QueryOptions {
  /** Send a request even if there is a cached result or a request in flight. Default `false`. */
  forceFetch?: boolean;
  /**
   * Labels for `invalidates` and `invalidate`, besides the type names in the result. Default: none. Give the
   * same tags wherever the query is asked, since they are not in its key.
   */
  tags?: readonly string[];
}

interface GraphQLResult<Data> extends QueryResult<Data | null, GraphQLResponse<Data>> {
  /** The response's `errors`, or the `Error` that the request failed with. */
  error?: Settled<Data>['error'];
}

function toOperation(place: string, args: object, kind: 'query' | 'mutation'): Operation {
  const { endpointName, variables = null, ...rest } = args as Fields;
  const isName = typeof endpointName === 'string' && endpointName !== '';
  expectThat(isName, `${place}: endpointName`, 'a string that is not empty', endpointName);
  const text = textOf(`${place}: ${kind}`, rest[kind]);
  const areVariables = variables === null || (isObject(variables) && !Array.isArray(variables));
  expectThat(areVariables, `${place}: variables`, 'an object or null', variables);
  const tags = (kind === 'query' ? rest.tags : rest.invalidates) as string[] | undefined;
  return { endpointName, text, variables, tags: toTags(place, tags ?? []) };
}

/** A load's promise gives the whole response, but the next `sequence` step should get only its `data`. */
const toData = (response: unknown): unknown => (response as GraphQLResponse | undefined)?.data;

/**
 * A thunk that gives a load result for a query, sending it on a miss.
 *
 * @example { shop: () => dispatch(queryGraphQLData({ endpointName: 'shop', query, variables })) }
 */
export function queryGraphQLData<Data = unknown, Variables = object>(
  args: QueryArgs<Data, Variables> & QueryOptions,
): Thunk<GraphQLResult<Data>> {
  const target = queryTarget(toOperation('queryGraphQLData()', args, 'query'));
  return createThunk((runtime) => {
    const read = load(runtime, target, args.forceFetch);
    const promise = Object.assign(read.promise as GraphQLResult<Data>['promise'], { toData });
    const settled = read.entry && settledOf<Data>(read.entry);
    if (read.isLoading) {
      return { status: 'loading', ...(settled?.data != null && { data: settled.data }), promise };
    }
    // Partial data is still a page, so the server is told which `errors` are a failure.
    if (runtime.server && Array.isArray(settled!.error)) {
      void Object.assign(promise, { failure: failures.get(settled!.error) ?? null });
    }
    return { ...settled!, promise };
  });
}

/**
 * A thunk that sends a mutation, then drops the queries that share a type name with its result. A mutation's
 * `errors` are never cached or redacted, even on the server.
 *
 * @example const { data, errors } = await dispatch(mutateGraphQLData({ endpointName, mutation })).promise
 */
export function mutateGraphQLData<Data = unknown, Variables = object>(
  args: MutationArgs<Data, Variables>,
): Thunk<{ status: 'loading'; promise: Promise<GraphQLResponse<Data>> }> {
  const operation = toOperation('mutateGraphQLData()', args, 'mutation');
  return createThunk((runtime) => {
    const slot = createSlot(mutationSource(runtime, operation.endpointName), operation);
    const flight = send<GraphQLResponse<Data>>(runtime, slot, ({ typenames }) => [
      ...typenames,
      ...operation.tags,
    ]);
    const promise = flight.promise as Promise<GraphQLResponse<Data>>;
    return { status: 'loading', promise: Object.assign(promise, { toData }) };
  });
}

/** A thunk that drops one query's result. A request in flight for it can no longer bring it back. */
export function clearQueryData<Data = unknown, Variables = object>(
  args: QueryArgs<Data, Variables>,
): Thunk<void> {
  return createThunk((runtime) => {
    const target = queryTarget(toOperation('clearQueryData()', args, 'query'));
    commit(runtime, (cache) => forget(runtime, cache, target));
  });
}

/** A selector for a settled query, or `undefined`. It takes a state or `getState`, and never sends. */
export function getStateOfQuery<Data = unknown, Variables = object>(
  args: QueryArgs<Data, Variables>,
): (stateOrGetState: unknown) => QueryState<Data> | undefined {
  const target = queryTarget(toOperation('getStateOfQuery()', args, 'query'));
  return (stateOrGetState) => {
    const entry = select(stateOrGetState, target);
    return entry && stateOf(entry);
  };
}
