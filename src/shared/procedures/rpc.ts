// The functions of iguazu-rpc.
import { Cache } from '../engine/cache.js';
import { supersede } from '../engine/cancel.js';
import { commit } from '../engine/commit.js';
import { keyOf } from '../engine/key.js';
import { query, select, toResult } from '../engine/query.js';
import { createThunk } from '../store/runtime.js';
import { slotOf } from '../engine/slots.js';
import { fromRecord } from '../errors/record.js';
import type { QueryResult, Thunk } from '../types.js';
import { expectThat, isObject } from '../values.js';
import { slice } from './registry.js';
import {
  findProcedure,
  hooksOf,
  lookUp,
  ownCache,
  registerRpc,
  setOwnCache,
  type RpcProcedure,
} from './rpcSource.js';

interface ProcedureCall {
  /** The name under which the procedure was given to `setProcedures`. */
  procedureName: string;
  /** The arguments for the procedure's `call` and its cache hooks. Default `undefined`. */
  args?: unknown;
}

interface ProcedureQuery extends ProcedureCall {
  /** Call even if there is a cached result or a call in flight. Default `false`. */
  forceFetch?: boolean;
}

/** Registers procedures that keep their own cache. A name used before is replaced, with a warning. */
export function setProcedures(procedures: Record<string, RpcProcedure>): void {
  const entries = isObject(procedures) ? Object.entries(procedures) : [];
  const expected = 'an object with at least one procedure';
  expectThat(entries.length > 0, 'setProcedures(): the argument', expected, procedures);
  for (const [name, hooks] of entries) registerRpc(name, hooks);
}

/** Says where `proceduresReducer` is mounted (default `state.iguazuRPC`), and may register procedures. */
export function configureIguazuRPC<State>({
  getToState,
  procedures,
}: {
  /** Finds `proceduresReducer` in the root state. Default: `state.iguazuRPC`. */
  getToState?: (state: State) => unknown;
  /** Procedures to register by name, as `setProcedures` does. Default: none. */
  procedures?: Record<string, RpcProcedure>;
} = {}): void {
  if (getToState !== undefined) {
    const isFunction = typeof getToState === 'function';
    expectThat(isFunction, 'configureIguazuRPC(): getToState', 'a function', getToState);
    slice.getToState = getToState;
  }
  if (procedures && Object.keys(procedures).length > 0) setProcedures(procedures);
}

/**
 * A thunk that gives a load result, calling the procedure on a miss.
 *
 * @example dispatch(queryProcedureResult({ procedureName: 'readPost', args: { id } }))
 */
export function queryProcedureResult<Data = unknown>({
  procedureName,
  args,
  forceFetch,
}: ProcedureQuery): Thunk<QueryResult<Data | null, Data | Error>> {
  const source = findProcedure(procedureName);
  return createThunk((runtime): QueryResult<Data | null, Data | Error> => {
    const read = query(runtime, slotOf(runtime, source, args), { forceFetch });
    if (!hooksOf.has(source)) return toResult<Data>(read);
    if (read.isLoading) return { status: 'loading', promise: toResult<Data>(read).promise };
    const error = read.entry?.error ? (fromRecord(read.entry.error) as Error) : null;
    const data = error ? null : (read.entry?.data as Data);
    return { status: 'complete', data, error, promise: Promise.resolve(error ?? (data as Data)) };
  });
}

/** A selector for what is cached, or `undefined`. It takes a state or `getState`, and never calls. */
export function getProcedureResult<Data = unknown>({
  procedureName,
  args,
}: ProcedureCall): (stateOrGetState: unknown) => Data | Error | undefined {
  const target = { source: findProcedure(procedureName), args, key: keyOf(args) };
  return (stateOrGetState) => {
    const entry = select(stateOrGetState, target);
    if (entry?.held) return undefined;
    if (entry?.error && hooksOf.has(target.source)) {
      // If the app's cache does not keep errors, the app does not expect an error from this selector.
      const state = typeof stateOrGetState === 'function' ? stateOrGetState() : stateOrGetState;
      if (lookUp(new Cache(() => state), target)?.value === undefined) return undefined;
    }
    return (entry?.error ? fromRecord(entry.error) : entry?.data) as Data | Error | undefined;
  };
}

/** A thunk that drops one result. A call in flight for it can no longer bring it back. */
export function clearProcedureResult({ procedureName, args }: ProcedureCall): Thunk<void> {
  return createThunk((runtime) => {
    const source = findProcedure(procedureName);
    const slot = slotOf(runtime, source, args);
    const build = hooksOf.get(source)?.buildUpdatedCache;
    commit(runtime, (cache) => {
      supersede(runtime, slot);
      cache.set(source, slot.key, undefined);
      if (!build) return;
      const input = { cache: ownCache(cache, source), args, result: undefined, error: undefined };
      setOwnCache(cache, source, build(input));
    });
  });
}
