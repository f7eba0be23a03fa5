// Wraps an endpoint's `initiate` for entries that came from the server. The server has already made
// the call that a mount would make, so a mount that hydrates makes no call.
import { keyOf } from '../engine/key.js';
import { runtimeOfThunk } from '../store/runtime.js';
import { isObject, later } from '../values.js';
import type { Definition, Endpoint, Entry } from './types.js';

/**
 * Passed as `refetchOnMountOrArgChange`, which RTK Query's hooks hand on to `initiate` as
 * `forceRefetch`. So `initiate` learns that the mount is hydrating.
 */
export class HydratingMount {
  /**
   * Set after the first mount. <Activity> runs the same effect again when it shows a component, as a
   * new mount.
   */
  isOver = false;

  constructor(
    /** `forceRefetch` for this mount. */
    readonly now: number | false,
    /** `forceRefetch` for any later mount. */
    readonly afterwards?: boolean | number,
  ) {}
}

/** Changes a definition for the length of one dispatch, which is when RTK Query reads it to start a request. */
export function withChanges<Value>(
  definition: Definition,
  changes: Partial<Definition>,
  dispatch: () => Value,
): Value {
  const names = Object.keys(changes) as (keyof Definition)[];
  const before = Object.fromEntries(names.map((name) => [name, definition[name]]));
  Object.assign(definition, changes);
  try {
    return dispatch();
  } finally {
    Object.assign(definition, before);
  }
}

/**
 * Maps an argument from the server's state to the hook's equal argument. An app's `forceRefetch`
 * often compares the two with `!==`.
 */
const ownArgs = /* @__PURE__ */ new WeakMap<object, unknown>();

/**
 * The server gives an expected error a time stamp, as if it were a result, so that hydration does not
 * repeat the call.
 */
const holdsExpectedError = ({ status, data, fulfilledTimeStamp }: Entry): boolean =>
  status === 'rejected' && data === undefined && fulfilledTimeStamp !== undefined;

export const wrapInitiate = (
  { initiate, select }: Endpoint,
  definition: Definition,
  /** Gives the entry in a state that may lack the API's branch. */
  find: (state: unknown, arg: unknown) => Entry | undefined,
): Endpoint['initiate'] =>
  function initiateAfterServer(arg, options) {
    return (dispatch, getState, extra) => {
      const entry = select(arg)(getState());
      let forceRefetch = options?.forceRefetch;
      let isHydrating = false;
      if (forceRefetch instanceof HydratingMount) {
        const mount = forceRefetch;
        isHydrating = !mount.isOver;
        forceRefetch = isHydrating ? mount.now : mount.afterwards;
        later(() => (mount.isOver = true));
      }
      // Whoever asks after hydration gets a new call, as after any error in RTK Query.
      if (holdsExpectedError(entry)) forceRefetch ??= true;
      const start = (): unknown =>
        initiate(arg, { ...options, forceRefetch })(dispatch, getState, extra);

      const decide = definition.forceRefetch;
      if (!decide) return start();
      const sent = find(runtimeOfThunk(dispatch, getState).hydration?.sentState, arg);
      const { requestId, originalArgs } = entry;
      const isServed =
        isHydrating && sent?.requestId === requestId && keyOf(originalArgs) === keyOf(arg);
      if (isServed && isObject(originalArgs) && originalArgs !== arg && !ownArgs.has(originalArgs))
        ownArgs.set(originalArgs, arg);
      const previousArg = ownArgs.get(originalArgs as object) ?? originalArgs;
      return withChanges(
        definition,
        { forceRefetch: (params) => !isServed && decide({ ...params, previousArg }) },
        start,
      );
    };
  };
