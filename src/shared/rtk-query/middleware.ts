// An API's middleware, which is how Headwater learns that a store has that API.
import { CLEAR } from '../engine/cache.js';
import { noteChange } from '../engine/change.js';
import { wake } from '../engine/commit.js';
import { signOut } from '../engine/signOut.js';
import { runtimeOfThunk } from '../store/runtime.js';
import { apisOf } from '../serverAdapters.js';
import { hasWindow, isObject, later, noop } from '../values.js';
import { abortAll, Forgetter } from './forget.js';
import { InheritedEntries } from './inherit.js';
import { idOf, inboxOf, sliceOf } from './types.js';
import type { Api, ApiAction, Definition, Middleware } from './types.js';

const MATCHERS = ['matchPending', 'matchFulfilled', 'matchRejected'] as const;

/** The API's actions after which any earlier result may be out of date. */
const WRITES =
  /\/(executeMutation\/\w+|invalidateTags|resetApiState|queryResultPatched|cacheEntriesUpserted)$/;

export function wrapMiddleware(api: Api, definitions: Record<string, Definition>): Middleware {
  const { middleware, reducerPath, util } = api;
  const isOwn = (action: unknown): action is ApiAction =>
    isObject(action) && String(action.type).startsWith(`${reducerPath}/`);
  /** The app's own actions may have the API's prefix too, so only an endpoint's matchers can tell. */
  const isRequest = (action: ApiAction): boolean => {
    const endpoint = api.endpoints[action.meta?.arg?.endpointName ?? ''];
    return MATCHERS.some((name) => endpoint?.[name]?.(action));
  };
  /**
   * Whether the API's reducer was reset. Only a reset gives a new branch that has the initial
   * `config` object.
   */
  const isReset = (before: unknown, after: unknown): boolean => {
    const [was, is] = [sliceOf(before, reducerPath), sliceOf(after, reducerPath)];
    return (
      !!was?.config && was !== is && is?.config === api.reducer(undefined, { type: '' }).config
    );
  };

  return (store) => {
    const runtime = runtimeOfThunk(store.dispatch, store.getState);
    const link = middleware(store);
    const inherited = new InheritedEntries(api, definitions, store);
    const forgetter = new Forgetter(api, store);
    let isStopped = false;

    function stop(): void {
      abortAll(store, util.getRunningQueriesThunk);
      abortAll(store, util.getRunningMutationsThunk);
      isStopped = true;
      // Only a reset makes RTK Query's middleware let go of everything. No reducer sees this reset,
      // so the state stays.
      link(noop)(util.resetApiState());
    }
    apisOf(runtime).push({ reducerPath, stop });
    if (hasWindow()) later(() => runtime.hydration && inherited.follow(runtime.hydration));

    return (next) => {
      const pass = link((action) => {
        if (runtime.server || util.resetApiState.match(action)) return next(action);
        const [before, { signedOutAt }] = [store.getState(), runtime];
        const returned = next(action);
        if (isReset(before, store.getState()) || (action as ApiAction).type === CLEAR) {
          if (runtime.signedOutAt === signedOutAt) signOut(runtime);
          forgetter.forget(sliceOf(before, reducerPath)!);
          wake(runtime, 'foreign');
        }
        return returned;
      });

      return (action) => {
        if (!isOwn(action)) return pass(action);
        if (isStopped) return action;
        const { server, hydration } = runtime;
        if (server) {
          const { rtkQuery } = server.adapters;
          rtkQuery.noteAction(reducerPath, action);
          if (!isRequest(action)) return pass(action);
          return rtkQuery.screen(action, definitions[action.meta!.arg!.endpointName!]!, pass);
        }
        if (forgetter.noteAndShouldDrop(action)) return action;
        const { queryCacheKey: cacheKey, subscribe } = action.meta?.arg ?? {};
        if (WRITES.test(action.type)) noteChange(runtime);
        if (cacheKey) inboxOf(runtime)?.close(idOf({ reducerPath, cacheKey }));
        const returned = pass(action);
        if (hydration) inherited.follow(hydration, subscribe ? cacheKey : undefined);
        return returned;
      };
    };
  };
}
