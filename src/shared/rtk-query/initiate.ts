// An endpoint's `initiate`, for entries that came from the server. Had the browser loaded the page, a
// mount would have made the call that the server made. So a mount that hydrates makes none.
import { keyOf } from '../engine/key.js';
import { runtimeOfThunk } from '../store/runtime.js';
import { isObject, later } from '../values.js';
import type { Definition, Endpoint, Entry } from './types.js';

/** RTK Query's hooks hand `refetchOnMountOrArgChange` on to `initiate` as `forceRefetch`. This goes in its place. */
export class HydratingMount {
  /** <Activity> runs the same effect again when it shows a component, and that is a new mount. */
  isOver = false;

  constructor(
    /** `forceRefetch` for this mount. */
    readonly now: number | false,
    /** And for any later one. */
    readonly afterwards?: boolean | number,
  ) {}
}

/** RTK Query reads a definition while the action that starts a request is dispatched. */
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

/** For an argument that was sent, the hook's own equal one. `forceRefetch` often compares them with `!==`. */
const ownArgs = /* @__PURE__ */ new WeakMap<object, unknown>();

/** The server gives a 4xx a time stamp, as if it were a result, so that hydration does not repeat the call. */
const isExpectedError = ({ status, data, fulfilledTimeStamp }: Entry): boolean =>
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
      if (isExpectedError(entry)) forceRefetch ??= true;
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
