// The hooks that start a query. On the server they ask the page for it, and while hydrating they
// leave the server's result alone. What they return has the shape that RTK Query gives it.
import { skipToken } from '@reduxjs/toolkit/query/react';
import { useStore } from 'react-redux';
import type { Runtime } from '../engine/model.js';
import { runtimeOfStore } from '../store/runtime.js';
import { useIsHydrating } from '../react/useIsHydrating.js';
import { apisOf } from '../serverAdapters.js';
import { noop } from '../values.js';
import { HydratingMount, withChanges, wrapInitiate } from './initiate.js';
import { asLoading, asSettled, NOT_STARTED } from './states.js';
import { entryOf, idOf, inboxOf } from './types.js';
import type { Api, ApiOptions, Definition, EarlyQuery, Served } from './types.js';
import { useOwnData } from './useOwnData.js';

interface HookOptions {
  skip?: boolean;
  selectFromResult?(result: object): object;
  refetchOnMountOrArgChange?: boolean | number;
  initialPageParam?: unknown;
}

type Hook = (arg: unknown, options?: HookOptions) => unknown;

const isSkipped = (arg: unknown, options?: HookOptions): boolean =>
  arg === skipToken || Boolean(options?.skip);

function callHidingOldData(
  hook: Hook,
  arg: unknown,
  options: HookOptions | undefined,
  hide: ReturnType<typeof useOwnData>,
): unknown {
  const select = options?.selectFromResult;
  if (!hide) return hook(arg, options);
  if (!select) return hide(hook(arg, options) as object);
  return hook(arg, { ...options, selectFromResult: (state) => select(hide(state)) });
}

export function wrapHooks(
  api: Api,
  apiOptions: ApiOptions,
  name: string,
  definition: Definition,
): void {
  const { reducerPath } = api;
  const endpoint = api.endpoints[name]!;
  const { initiate } = endpoint;
  endpoint.initiate = wrapInitiate(endpoint, definition, (state, arg) =>
    entryOf(state, { reducerPath, cacheKey: keyOf(arg) }),
  );
  const capitalised = name[0]!.toUpperCase() + name.slice(1);

  // The flag is read each time, since `enhanceEndpoints` may change it.
  const flag = (): ApiOptions['ssr'] => definition.extraOptions?.ssr ?? apiOptions.ssr;
  const keyOf = (queryArgs: unknown): string =>
    apiOptions.serializeQueryArgs({
      queryArgs,
      endpointName: name,
      endpointDefinition: definition,
    });

  function askOnServer(
    runtime: Pick<Runtime, 'server'>,
    cacheKey: string,
    arg: unknown,
    options?: HookOptions,
  ): void {
    const { server } = runtime;
    const ssr = flag();
    if (!ssr) return;
    if (!apisOf(runtime).some((one) => one.reducerPath === reducerPath)) {
      throw new Error(
        `${name}: the store lacks the middleware of "${reducerPath}". Add it. If it is added dynamically, dispatch any action before createStore returns.`,
      );
    }
    const createAction = (): unknown =>
      initiate(arg, { initialPageParam: options?.initialPageParam });
    server!.runLoader({ name: `use${capitalised}Query`, props: cacheKey }, (run) => {
      const result = server!.adapters.rtkQuery.load({
        reducerPath,
        endpointName: name,
        cacheKey,
        createAction,
      });
      run.results = { [name]: ssr === true ? result : { ...result, noncritical: true } };
    });
  }

  /** What `useQuery` would give. RTK Query's own hook would build three selectors to say so. */
  function stateOnServer(
    { server }: Pick<Runtime, 'server'>,
    cacheKey: string | undefined,
    options?: HookOptions,
  ): object {
    const entry =
      cacheKey !== undefined && server!.adapters.rtkQuery.visibleEntry(reducerPath, cacheKey);
    const select = options?.selectFromResult;
    const isStarting = cacheKey !== undefined && !select;
    const state = entry ? asSettled(entry) : isStarting ? asLoading() : NOT_STARTED;
    return Object.assign({}, select ? select(state) : state, { refetch: noop });
  }

  /**
   * Keeps a hydrating mount from refetching. A number of seconds still applies: the page may have
   * come from a cache.
   */
  function whileHydrating(options?: HookOptions): object {
    const own = options?.refetchOnMountOrArgChange;
    const setting = own ?? apiOptions.refetchOnMountOrArgChange;
    const mount = new HydratingMount((setting !== true && setting) || false, own);
    return { ...options, refetchOnMountOrArgChange: mount };
  }

  function askInbox(runtime: Runtime, arg: unknown, options?: HookOptions): Served | undefined {
    const place = { reducerPath, cacheKey: keyOf(arg) };
    const upsert = (data: unknown): unknown =>
      // The prefetched result has already been through the schemas and `transformResponse`, so skip
      // validation.
      withChanges(definition, { skipSchemaValidation: true }, () =>
        runtime.dispatch(api.util.upsertQueryData(name, arg, data)),
      );
    return inboxOf(runtime)!.serve({
      ...place,
      id: idOf(place),
      arg,
      isFlagged: Boolean(flag()),
      select: options?.selectFromResult ?? ((state) => state),
      upsert: upsert as EarlyQuery['upsert'],
      refetch: () => runtime.dispatch(initiate(arg, { subscribe: false, forceRefetch: true })),
    });
  }

  const wrap = (useOwn: Hook, isUseQuery: boolean): Hook =>
    function useServerQuery(arg, options) {
      const runtime = runtimeOfStore(useStore());
      const isAsking = !isSkipped(arg, options);
      if (runtime.server) {
        const cacheKey = isAsking ? keyOf(arg) : undefined;
        if (cacheKey !== undefined) askOnServer(runtime, cacheKey, arg, options);
        if (isUseQuery) return stateOnServer(runtime, cacheKey, options);
      }
      const served =
        runtime.inbox && isUseQuery && isAsking ? askInbox(runtime, arg, options) : undefined;
      /* eslint-disable react-hooks/rules-of-hooks -- A store is on the server for all its life, or never, and each way calls `useOwn` once. */
      if (runtime.server) return useOwn(arg, options);
      const hide = useOwnData(runtime);
      if (useIsHydrating(served)) return useOwn(arg, whileHydrating(options));
      if (!isUseQuery) return useOwn(arg, options);
      if (!served) return callHidingOldData(useOwn, arg, options, hide);
      return served.show(
        callHidingOldData(useOwn, arg, { ...options, ...served.options }, hide) as object,
      );
      /* eslint-enable react-hooks/rules-of-hooks */
    };

  const kind = definition.type === 'infinitequery' ? 'InfiniteQuery' : 'Query';
  for (const hook of [`use${kind}`, `use${kind}Subscription`]) {
    endpoint[hook] = wrap(endpoint[hook] as Hook, hook === 'useQuery');
  }
  const useOwnState = endpoint[`use${kind}State`] as Hook;
  endpoint[`use${kind}State`] = function useQueryState(arg: unknown, options?: HookOptions) {
    return callHidingOldData(useOwnState, arg, options, useOwnData(runtimeOfStore(useStore())));
  };
  api[`use${capitalised}${kind}`] = endpoint[`use${kind}`];
}
