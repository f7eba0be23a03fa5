// An API's middleware, which is how Headwater learns that a store has that API.
import { runtimeOfThunk } from '../engine/runtime.js';
import { isObject, noop } from '../values.js';
import { resumeStreams } from './lifecycles.js';
import { sliceOf, type Api, type Definition, type Middleware } from './types.js';

/** The API's actions after which a prefetched page may be out of date. */
const WRITES = /\/(executeMutation\/\w+|invalidateTags|resetApiState|queryResultPatched)$/;

export function wrapMiddleware(api: Api, definitions: Record<string, Definition>): Middleware {
  const { middleware, reducerPath, util } = api;
  const isOwn = (action: unknown): action is object =>
    isObject(action) && String(action.type).startsWith(`${reducerPath}/`);
  const isWrite = (action: unknown): boolean =>
    isOwn(action) && WRITES.test((action as { type: string }).type);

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
    (runtime.apis ??= []).push({ reducerPath, stop });

    return (next) => {
      const pass = link(next);
      /** Only a reset of the root reducer takes the API's queries away by another's action. */
      function passWatchingForReset(action: unknown): unknown {
        const queriesNow = (): unknown => sliceOf(store.getState(), reducerPath)?.queries;
        const before = queriesNow();
        const returned = pass(action);
        if (typeof action !== 'function' && queriesNow() !== before) runtime.guesses!.outdate();
        return returned;
      }

      return (action) => {
        if (runtime.guesses && isWrite(action)) runtime.guesses.outdate();
        if (!isOwn(action)) return runtime.guesses ? passWatchingForReset(action) : pass(action);
        if (isStopped) return action;
        if (runtime.server) return pass(runtime.server.rtkQuery.screen(action));
        const returned = pass(action);
        followStreams(runtime.sentState);
        return returned;
      };
    };
  };
}
