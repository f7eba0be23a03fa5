// Finding a store's runtime.
import type { AppStore, Thunk } from '../types.js';
import { findBranches } from '../engine/cache.js';
import type { Runtime } from '../engine/model.js';
import { ambient } from '../engine/scope.js';

// A thunk is never given the store, but it is given the store's own `getState`, so the runtime is a property
// of that function. A WeakMap would keep each request's objects alive until a full garbage collection.
export const RUNTIME = Symbol.for('headwater.runtime');

type GetState = { (): unknown; [RUNTIME]?: Runtime };
type Dispatch = { (action: never): unknown; [RUNTIME]?: Runtime };

/** The runtime that a call was made through. */
export const runtimeOfCall = ({ getState }: { getState: GetState }): Runtime => getState[RUNTIME]!;

const createRuntime = (dispatch: Dispatch, getState: GetState): Runtime => ({
  dispatch: dispatch as Runtime['dispatch'],
  getState,
  slots: new Map(),
  flights: new Set(),
  clock: 0,
  signedOutAt: 0,
  changedAt: -Infinity,
  onSignOut: new Set(),
  flushedAt: 0,
  readers: new Set(),
});

/**
 * Finds a thunk's runtime, or makes one. Middleware may wrap `getState` afresh for each thunk. The
 * store is then known by the loader that is running, or by its `dispatch`.
 */
export function runtimeOfThunk(dispatch: Dispatch, getState: GetState): Runtime {
  if (getState[RUNTIME]) return getState[RUNTIME];
  const candidates = [ambient.scope?.run?.runtime, dispatch[RUNTIME]];
  const known = candidates.find((one) => one && one.getState() === getState());
  return (getState[RUNTIME] = dispatch[RUNTIME] = known ?? createRuntime(dispatch, getState));
}

/** The runtime that the store's thunks find, which the store's own `getState` may not lead to. */
function findThroughThunk(store: AppStore): Runtime | undefined {
  let found: Runtime | undefined;
  try {
    // A store with none of Headwater's reducers may well have no use for thunks.
    const reducers = findBranches(store.getState()).length;
    if (reducers) store.dispatch(createThunk((runtime) => void (found = runtime)) as never);
  } catch {
    // The store has no thunk middleware. Redux will say so at the first query.
  }
  return found;
}

export function runtimeOfStore(store: AppStore): Runtime {
  const getState: GetState = store.getState;
  if (getState[RUNTIME]) return getState[RUNTIME];
  const runtime = findThroughThunk(store) ?? createRuntime(store.dispatch, getState);
  // The store's own `dispatch` also passes through the enhancers outside its middleware.
  runtime.dispatch = store.dispatch as Runtime['dispatch'];
  return (getState[RUNTIME] = runtime);
}

/** Whether the store has had a sign-out. It makes no runtime, so it is safe before the store is whole. */
export const hasSignedOut = ({ getState }: { getState: GetState }): boolean =>
  Boolean(getState[RUNTIME]?.signedOutAt);

export function createThunk<Result>(act: (runtime: Runtime) => Result): Thunk<Result> {
  const thunk = (dispatch: Dispatch, getState: GetState, extra?: unknown): Result => {
    const runtime = runtimeOfThunk(dispatch, getState);
    runtime.extra = extra;
    return act(runtime);
  };
  thunk.isHeadwater = true;
  return thunk;
}
