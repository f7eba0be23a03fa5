import { useEffect, useLayoutEffect, useRef } from 'react';
import { useStore } from 'react-redux';
import type { ThunkCall } from '../serverAdapters.js';
import { keyOf } from '../engine/key.js';
import type { Hydration, Runtime, ServerHost } from '../engine/model.js';
import { navigate } from '../store/navigate.js';
import { runtimeOfStore } from '../store/runtime.js';
import { locationOf } from '../errors/http.js';
import { errorOf, isRejectedAction } from '../errors/rejectedAction.js';
import { withHelp } from '../help.js';
import { checkSsrFlag, type SsrFlag } from '../loaders/ssrFlag.js';
import { expectThat, isObject, withoutHash } from '../values.js';
import { useIsHydrating } from './useIsHydrating.js';

interface UseThunkOptions {
  /**
   * `true` makes the server dispatch the action and wait, and `'noncritical'` wait only briefly. With
   * `false` only the browser dispatches it. Default `false`.
   */
  ssr?: SsrFlag;
  /** While `false` nothing is dispatched. Default `true`. */
  enabled?: boolean;
  /**
   * Identifies the creator on both sides. With `ssr`, a creator that has no `typePrefix` needs a
   * name. Default: the creator's `typePrefix`.
   */
  name?: string;
  /**
   * Calls `abort()` on what the dispatch returned when `arg` changes, on unmount and at a sign-out.
   * Default `false`.
   */
  abort?: boolean;
}

function askOnServer(server: ServerHost, call: ThunkCall, ssr: SsrFlag): void {
  server.runLoader({ name: `useThunk(${call.name})`, props: call.id }, (run) => {
    const result = server.adapters.thunks.load(call, ssr === true ? run : undefined);
    run.results = { [call.name]: ssr === true ? result : { ...result, noncritical: true } };
  });
}

/**
 * Dispatches the action, and follows any redirect that it ends in. With `mayAbort`, gives the
 * function that aborts it.
 */
function dispatchInBrowser(
  runtime: Runtime,
  { name, createAction }: ThunkCall,
  mayAbort: boolean,
): (() => void) | undefined {
  let isAborted = false;
  const follow = (error: unknown): boolean => {
    const to = locationOf(error);
    if (to !== undefined) navigate(runtime, to);
    return to !== undefined;
  };
  const returned = runtime.dispatch(createAction()) as { abort?(): void } | undefined;
  Promise.resolve(returned).then(
    (action) => isAborted || (isRejectedAction(action) && follow(errorOf(action))),
    (error: unknown) => isAborted || follow(error) || console.error(error),
  );
  if (!mayAbort) return undefined;
  if (process.env.NODE_ENV !== 'production' && !returned?.abort) {
    console.warn(
      withHelp(
        'abort-does-nothing',
        `useThunk(${name}): abort is set, but its dispatch gave nothing with an abort().`,
      ),
    );
  }
  const abort = (): void => {
    isAborted = true;
    runtime.onSignOut.delete(abort);
    returned?.abort?.();
  };
  runtime.onSignOut.add(abort);
  return abort;
}

/** Whether `kept` has all that `given` has. A reducer may have added fields of its own, `depth` levels down. */
const includes = (kept: unknown, given: unknown, depth: number): boolean =>
  Object.is(kept, given) ||
  (depth > 0 &&
    isObject(kept) &&
    isObject(given) &&
    Object.keys(given).every((name) => includes(kept[name], given[name], depth - 1)));

const unclaimed = /* @__PURE__ */ new WeakMap<Hydration, Set<string>>();

/**
 * The ids of the server's calls that no mounted component has claimed yet. There are none if the
 * store dropped any of the server's state, and none after a sign-out or a navigation.
 */
function unclaimedIn({ hydration, signedOutAt }: Runtime): Set<string> {
  if (!hydration) return new Set();
  if (!unclaimed.has(hydration)) {
    const isWhole = includes(hydration.sentState, hydration.preloadedState, 2);
    unclaimed.set(hydration, new Set(isWhole ? hydration.sent?.thunks : []));
  }
  const ids = unclaimed.get(hydration)!;
  if (ids.size > 0 && (signedOutAt > 0 || hydration.url !== withoutHash(location.href)))
    ids.clear();
  return ids;
}

function useDispatching(runtime: Runtime, call: ThunkCall, enabled: boolean, abort: boolean): void {
  // React renders a lazy part anew, without hydrating it, if its parent changes before its code has
  // come. Such a component may still claim the server's call.
  const isServed = useIsHydrating()
    ? runtime.signedOutAt === 0 && runtime.hydration?.sent?.thunks?.includes(call.id)
    : unclaimedIn(runtime).has(call.id);
  /** The id that the server dispatched for this component, while the state still has its result. */
  const served = useRef(isServed ? call.id : undefined);

  // StrictMode and <Activity> clean up and mount again, and the app's cleanup may reset the slice.
  // React runs every such cleanup between this effect's cleanup and its next run, so a changed state
  // means dispatching again.
  const stateAtCleanup = useRef<unknown>(undefined);
  useLayoutEffect(() => {
    const before = stateAtCleanup.current;
    if (before !== undefined && before !== runtime.getState()) served.current = undefined;
    return () => void (stateAtCleanup.current = runtime.getState());
  }, [runtime]);

  useEffect(() => {
    unclaimedIn(runtime).delete(call.id);
    if (enabled && served.current === call.id) return undefined;
    served.current = undefined;
    return enabled ? dispatchInBrowser(runtime, call, abort) : undefined;
    // eslint-disable-next-line react-hooks/exhaustive-deps -- The id stands for the call, by value.
  }, [runtime, call.id, enabled]);
}

/**
 * Dispatches `creator(arg)` on mount and when `arg` changes by value. With `ssr` the server dispatches the
 * action once for the page and waits, and hydration does not repeat it. The action may be a thunk, or a plain
 * action that a saga or other middleware handles. If a cleanup resets the slice, keep that in an effect of
 * its own.
 *
 * @example useThunk(fetchArticle, slug, { ssr: true });
 */
export function useThunk<Args extends [arg?: unknown, ...rest: unknown[]]>(
  creator: (...args: Args) => unknown,
  ...rest: undefined extends Args[0]
    ? [arg?: NoInfer<Args[0]>, options?: UseThunkOptions]
    : [arg: NoInfer<Args[0]>, options?: UseThunkOptions]
): void;
export function useThunk(
  creator: ((arg: unknown) => unknown) & { typePrefix?: string },
  arg?: unknown,
  { ssr = false, enabled = true, name: givenName, abort = false }: UseThunkOptions = {},
): void {
  expectThat(typeof creator === 'function', 'useThunk(): creator', 'a function', creator);
  const stableName = givenName ?? creator.typePrefix;
  if (ssr) {
    const place = `useThunk(${stableName ?? creator.name})`;
    checkSsrFlag(place, ssr);
    // A function's own name differs between the two sides once it is minified.
    expectThat(
      stableName,
      `${place}: name`,
      'a string, for a creator with ssr and no typePrefix',
      stableName,
    );
  }
  const name = stableName ?? String(creator);
  const call: ThunkCall = {
    name,
    id: `${name}(${keyOf(arg)})`,
    isAsyncThunk: creator.typePrefix !== undefined,
    createAction: () => creator(arg),
  };
  const runtime = runtimeOfStore(useStore());
  // eslint-disable-next-line react-hooks/rules-of-hooks -- see useLoader.ts
  if (!runtime.server) useDispatching(runtime, call, enabled, abort);
  else if (ssr && enabled) askOnServer(runtime.server, call, ssr);
}
