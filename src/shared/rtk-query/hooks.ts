// The hooks that start a query. On the server they ask the page for it, and while hydrating they
// leave the server's result alone. What they return has the shape that RTK Query gives it.
import { skipToken } from '@reduxjs/toolkit/query/react';
import { useRef } from 'react';
import { useStore } from 'react-redux';
import type { Runtime } from '../engine/model.js';
import { runtimeOfStore } from '../store/runtime.js';
import { useIsHydrating } from '../react/useIsHydrating.js';
import { apisOf } from '../serverAdapters.js';
import { noop, shallowEqual } from '../values.js';
import { usePrefetched } from './prefetched.js';
import { asLoading, asSettled, NOT_STARTED } from './states.js';
import { type Api, type ApiOptions, type Definition, type Endpoint } from './types.js';

interface HookOptions {
  skip?: boolean;
  selectFromResult?(result: object): object;
  refetchOnMountOrArgChange?: boolean | number;
  initialPageParam?: unknown;
}

type Hook = (arg: unknown, options?: HookOptions) => unknown;

const isSkipped = (arg: unknown, options?: HookOptions): boolean =>
  arg === skipToken || Boolean(options?.skip);

/**
 * The server gives a 4xx a time stamp, as if it were a result, so that hydration does not repeat the
 * call. Whoever asks after that gets a new call, as after any error in RTK Query.
 */
const retryingAnswers = ({ initiate, select }: Endpoint): Endpoint['initiate'] =>
  function retryingInitiate(arg, options) {
    return (dispatch, getState, extra) => {
      const { status, data, fulfilledTimeStamp } = select(arg)(getState());
      const isAnswer = status === 'rejected' && data === undefined && fulfilledTimeStamp;
      const forced = isAnswer && { ...options, forceRefetch: options?.forceRefetch ?? true };
      return initiate(arg, forced || options)(dispatch, getState, extra);
    };
  };

export function wrapHooks(
  api: Api,
  apiOptions: ApiOptions,
  name: string,
  definition: Definition,
): void {
  const { reducerPath } = api;
  const endpoint = api.endpoints[name]!;
  const { initiate } = endpoint;
  endpoint.initiate = retryingAnswers(endpoint);
  const capitalised = name[0]!.toUpperCase() + name.slice(1);

  // Read each time, since `enhanceEndpoints` may change it.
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
      throw new Error(`${name}: the store lacks the middleware of "${reducerPath}". Add it.`);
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

  /** A number of seconds still counts: the page may have come from a cache. */
  function whileHydrating(options?: HookOptions): HookOptions {
    const setting = options?.refetchOnMountOrArgChange ?? apiOptions.refetchOnMountOrArgChange;
    return { ...options, refetchOnMountOrArgChange: (setting !== true && setting) || false };
  }

  const wrap = (useOwn: Hook, isUseQuery: boolean): Hook =>
    function useServerQuery(arg, options) {
      const runtime = runtimeOfStore(useStore());
      if (runtime.server) {
        const cacheKey = isSkipped(arg, options) ? undefined : keyOf(arg);
        if (cacheKey !== undefined) askOnServer(runtime, cacheKey, arg, options);
        if (isUseQuery) return stateOnServer(runtime, cacheKey, options);
      }
      /* eslint-disable react-hooks/rules-of-hooks -- A store is on the server for all its life, or never. */
      const isHydrating = !runtime.server && useIsHydrating();
      return useOwn(arg, isHydrating ? whileHydrating(options) : options);
      /* eslint-enable react-hooks/rules-of-hooks */
    };

  /** `useQuery` in the browser, served by the pages that `prefetchPage` has got or is getting. */
  const withPrefetched = (useOwn: Hook): Hook =>
    function usePrefetchedQuery(arg, options) {
      const runtime = runtimeOfStore(useStore());
      const { entry, awaited } = usePrefetched(runtime, () => {
        if (isSkipped(arg, options)) return undefined;
        const createUpsert = (data: unknown): unknown => api.util.upsertQueryData(name, arg, data);
        return { reducerPath, cacheKey: keyOf(arg), arg, isFlagged: Boolean(flag()), createUpsert };
      });
      const select = options?.selectFromResult ?? ((state: object) => state);
      // As ever, the last argument's data shows while the next one's loads.
      const selectFromResult = ({ data }: { data?: unknown }): object => select(asLoading(data));
      const own = useOwn(
        arg,
        awaited ? { ...options, skip: true, selectFromResult } : options,
      ) as object;
      const last = useRef<object>(undefined);
      if (!entry && !awaited) return own;

      const state = entry ? select(asSettled(entry)) : own;
      if (last.current && shallowEqual({ ...last.current, refetch: 0 }, { ...state, refetch: 0 }))
        return last.current;
      const refetch = (): unknown =>
        runtime.dispatch(initiate(arg, { subscribe: false, forceRefetch: true }));
      return (last.current = { ...state, refetch });
    };

  if (definition.type === 'query') endpoint.useQuery = withPrefetched(endpoint.useQuery as Hook);
  const kind = definition.type === 'infinitequery' ? 'InfiniteQuery' : 'Query';
  for (const hook of [`use${kind}`, `use${kind}Subscription`]) {
    endpoint[hook] = wrap(endpoint[hook] as Hook, hook === 'useQuery');
  }
  api[`use${capitalised}${kind}`] = endpoint[`use${kind}`];
}
