import { useEffect, useLayoutEffect, useRef } from 'react';
import { useStore } from 'react-redux';
import type { ThunkCall } from '../serverAdapters.js';
import { keyOf } from '../engine/key.js';
import type { Runtime, ServerHost } from '../engine/model.js';
import { navigate } from '../store/navigate.js';
import { runtimeOfStore } from '../store/runtime.js';
import { locationOf } from '../errors/http.js';
import { errorOf, isRejectedAction } from '../errors/rejectedAction.js';
import { checkSsrFlag, type SsrFlag } from '../loaders/ssrFlag.js';
import { expectThat } from '../values.js';
import { useIsHydrating } from './useIsHydrating.js';

export interface UseThunkOptions {
  /** `true` makes the server dispatch it and wait, `'noncritical'` wait only briefly. Default `false`. */
  ssr?: SsrFlag;
  /** While `false` nothing is dispatched. Default `true`. */
  enabled?: boolean;
  /** Identifies a creator that has no `typePrefix`, on both sides. Such a creator needs it for `ssr`. */
  name?: string;
}

function askOnServer(server: ServerHost, call: ThunkCall, ssr: SsrFlag): void {
  server.runLoader({ name: `useThunk(${call.name})`, props: call.id }, (run) => {
    const result = server.adapters.thunks.load(call, ssr === true ? run : undefined);
    run.results = { [call.name]: ssr === true ? result : { ...result, noncritical: true } };
  });
}

function dispatchInBrowser(runtime: Runtime, { createAction }: ThunkCall): void {
  const follow = (error: unknown): boolean => {
    const to = locationOf(error);
    if (to !== undefined) navigate(runtime, to);
    return to !== undefined;
  };
  Promise.resolve(runtime.dispatch(createAction())).then(
    (action) => isRejectedAction(action) && follow(errorOf(action)),
    (error: unknown) => follow(error) || console.error(error),
  );
}

function useDispatching(runtime: Runtime, call: ThunkCall, enabled: boolean): void {
  const isHydrating = useIsHydrating();
  /** The id that the server dispatched for this component, while the state still has its result. */
  const served = useRef(
    isHydrating && runtime.hydration?.sent?.thunks?.includes(call.id) ? call.id : undefined,
  );

  // StrictMode and <Activity> clean up and mount again, and the app's cleanup may reset the slice.
  // React runs every such cleanup between the two halves of this effect.
  const stateAtCleanup = useRef<unknown>(undefined);
  useLayoutEffect(() => {
    const before = stateAtCleanup.current;
    if (before !== undefined && before !== runtime.getState()) served.current = undefined;
    return () => void (stateAtCleanup.current = runtime.getState());
  }, [runtime]);

  useEffect(() => {
    if (enabled && served.current === call.id) return;
    served.current = undefined;
    if (enabled) dispatchInBrowser(runtime, call);
    // eslint-disable-next-line react-hooks/exhaustive-deps -- The id stands for the call, by value.
  }, [runtime, call.id, enabled]);
}

/**
 * Dispatches `creator(arg)` on mount and when `arg` changes by value. With `ssr` the server
 * dispatches it once for the page and waits, and hydration does not repeat it. The action may be a
 * thunk, or a plain one that a saga or other middleware answers.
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
  { ssr = false, enabled = true, name: givenName }: UseThunkOptions = {},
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
  if (!runtime.server) useDispatching(runtime, call, enabled);
  else if (ssr && enabled) askOnServer(runtime.server, call, ssr);
}
