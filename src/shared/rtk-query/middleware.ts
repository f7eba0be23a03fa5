// An API's middleware, which is how Headwater learns that a store has that API.
import { runtimeOfThunk } from '../store/runtime.js';
import { apisOf } from '../serverAdapters.js';
import { isObject, noop, type Fields } from '../values.js';
import { resumeStreams } from './lifecycles.js';
import { noteAction } from './prefetched.js';
import { sliceOf, type Api, type Definition, type Middleware } from './types.js';

const MATCHERS = ['matchPending', 'matchFulfilled', 'matchRejected'] as const;

export function wrapMiddleware(api: Api, definitions: Record<string, Definition>): Middleware {
  const { middleware, reducerPath, util } = api;
  const isOwn = (action: unknown): action is object =>
    isObject(action) && String(action.type).startsWith(`${reducerPath}/`);
  /** The app's own actions may have the API's prefix too, so only an endpoint's matchers can tell. */
  const isRequest = (action: { meta?: { arg?: { endpointName?: string } } }): boolean => {
    const endpoint = api.endpoints[action.meta?.arg?.endpointName ?? ''];
    return MATCHERS.some((name) => endpoint?.[name]?.(action));
  };

  return (store) => {
    const runtime = runtimeOfThunk(store.dispatch, store.getState);
    const link = middleware(store);
    const followStreams = resumeStreams(api, definitions, store);
    let isStopped = false;

    function stop(): void {
      for (const findRunning of [util.getRunningQueriesThunk, util.getRunningMutationsThunk]) {
        for (const call of store.dispatch(findRunning()) as { abort(): void }[]) call.abort();
      }
      isStopped = true;
      // A reset is what makes the middleware let go of everything. No reducer gets to see this one.
      link(noop)(util.resetApiState());
    }
    apisOf(runtime).push({ reducerPath, stop });

    return (next) => {
      /** Another's action gives the API a new slice at a reset of the root reducer, and seldom otherwise. */
      const pass = link((action) => {
        if (!runtime.guesses || !isObject(action) || isOwn(action)) return next(action);
        const before = sliceOf(store.getState(), reducerPath);
        const returned = next(action);
        const isFocusOrNetwork = String((action as Fields).type).startsWith('__rtkq/');
        if (sliceOf(store.getState(), reducerPath) !== before && !isFocusOrNetwork)
          runtime.guesses.outdate();
        return returned;
      });

      return (action) => {
        if (!isOwn(action)) return pass(action);
        if (isStopped) return action;
        if (runtime.guesses) noteAction(runtime, reducerPath, action);
        const { server, hydration } = runtime;
        if (server)
          return pass(isRequest(action) ? server.adapters.rtkQuery.screen(action) : action);
        const returned = pass(action);
        followStreams(hydration?.sentState);
        return returned;
      };
    };
  };
}
