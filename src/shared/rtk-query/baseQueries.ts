import {
  fetchBaseQuery as plainFetchBaseQuery,
  retry as plainRetry,
  type BaseQueryEnhancer,
  type BaseQueryFn,
} from '@reduxjs/toolkit/query/react';
import { runtimeOfCall } from '../engine/runtime.js';
import type { SsrFlag } from '../loaders/ssrFlag.js';
import { hasWindow } from '../values.js';

/** RTK Query's own. On the server it calls the page's `fetchClient`, unless it is given a `fetchFn`. */
export const fetchBaseQuery: typeof plainFetchBaseQuery = (options = {}) => {
  const plain = plainFetchBaseQuery(options);
  if (options.fetchFn) return plain;
  return async (args, api, extraOptions) => {
    // A query that `createStore` starts comes a moment before the server takes the store.
    if (!hasWindow()) await undefined;
    const server = runtimeOfCall(api)?.server;
    if (!server) return plain(args, api, extraOptions);
    const forPage = server.rtkQuery.fetchOptions(api.endpoint, options.baseUrl);
    return plainFetchBaseQuery({ ...options, ...forPage })(args, api, extraOptions);
  };
};

type RetryOptions = Exclude<Parameters<typeof plainRetry>[1], void>;
type Retry = BaseQueryEnhancer<unknown, RetryOptions & { ssr?: SsrFlag }, RetryOptions | void>;

const ONE_TRY = { maxRetries: 0, retryCondition: (): boolean => false };

function retryInBrowser(baseQuery: BaseQueryFn, options?: RetryOptions): BaseQueryFn {
  const retrying = plainRetry(baseQuery, options) as BaseQueryFn;
  return (args, api, extraOptions) =>
    retrying(
      args,
      api,
      runtimeOfCall(api)?.server ? { ...extraOptions, ...ONE_TRY } : extraOptions,
    );
}

/** RTK Query's own. The server makes one try, and leaves the others to the browser. */
export const retry: Retry & Pick<typeof plainRetry, 'fail'> = /* @__PURE__ */ Object.assign(
  retryInBrowser as Retry,
  { fail: plainRetry.fail },
);
