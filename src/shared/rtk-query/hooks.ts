// The hooks that start a query. On the server they ask the page for it, and while hydrating they
// leave the server's result alone. What they return is RTK Query's own work.
import { skipToken } from '@reduxjs/toolkit/query/react';
import { useStore } from 'react-redux';
import { runtimeOfStore, type Runtime } from '../engine/runtime.js';
import { useIsHydrating } from '../react/useIsHydrating.js';
import type { Api, ApiOptions, Definition, Endpoint } from './types.js';

interface HookOptions {
  skip?: boolean;
  refetchOnMountOrArgChange?: boolean | number;
  initialPageParam?: unknown;
}

type Hook = (arg: unknown, options?: HookOptions) => unknown;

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

  function askOnServer({ server, apis }: Runtime, arg: unknown, options?: HookOptions): void {
    // Read here, since `enhanceEndpoints` may change it.
    const ssr = definition.extraOptions?.ssr ?? apiOptions.ssr;
    if (!ssr || arg === skipToken || options?.skip) return;
    if (!apis?.some((one) => one.reducerPath === reducerPath)) {
      throw new Error(`${name}: the store lacks the middleware of "${reducerPath}". Add it.`);
    }
    const parts = { queryArgs: arg, endpointName: name, endpointDefinition: definition };
    const cacheKey = apiOptions.serializeQueryArgs(parts);
    const createAction = (): unknown =>
      initiate(arg, { initialPageParam: options?.initialPageParam });
    server!.runLoader({ name: `use${capitalised}Query`, props: cacheKey }, (run) => {
      const result = server!.rtkQuery.load({ reducerPath, cacheKey, createAction });
      run.results = { [name]: ssr === true ? result : { ...result, noncritical: true } };
    });
  }

  /** A number of seconds still counts: the page may have come from a cache. */
  function whileHydrating(options?: HookOptions): HookOptions {
    const setting = options?.refetchOnMountOrArgChange ?? apiOptions.refetchOnMountOrArgChange;
    return { ...options, refetchOnMountOrArgChange: (setting !== true && setting) || false };
  }

  const wrap = (useOwn: Hook): Hook =>
    function useServerQuery(arg, options) {
      const runtime = runtimeOfStore(useStore());
      if (runtime.server) askOnServer(runtime, arg, options);
      // eslint-disable-next-line react-hooks/rules-of-hooks -- see ../react/useLoader.ts
      const isHydrating = !runtime.server && useIsHydrating();
      return useOwn(arg, isHydrating ? whileHydrating(options) : options);
    };

  const kind = definition.type === 'infinitequery' ? 'InfiniteQuery' : 'Query';
  for (const hook of [`use${kind}`, `use${kind}Subscription`]) {
    endpoint[hook] = wrap(endpoint[hook] as Hook);
  }
  api[`use${capitalised}${kind}`] = endpoint[`use${kind}`];
}
