import {
  fetchBaseQuery as plainFetchBaseQuery,
  retry as plainRetry,
  type BaseQueryEnhancer,
  type BaseQueryFn,
} from '@reduxjs/toolkit/query/react';
import type { Sharing } from '../engine/source.js';
import { runtimeOfCall } from '../store/runtime.js';
import type { SsrFlag } from '../loaders/ssrFlag.js';
import type { FetchClient } from '../types.js';
import { hasWindow } from '../values.js';
import type { QueryApi } from './types.js';

/**
 * `fetchBaseQuery` builds a `Request`, which in Node needs an origin. `send` takes this placeholder
 * off again.
 */
const OWN_ORIGIN = 'https://own-origin.invalid';

async function send(request: Request, fetchClient: FetchClient): Promise<Response> {
  const { url, method, headers, credentials, redirect, signal } = request;
  if (!url.startsWith(`${OWN_ORIGIN}/`)) return fetchClient(request);
  // With two slashes in front, the path would name another host.
  const path = url.slice(OWN_ORIGIN.length).replace(/^\/\//, '/.//');
  const body = request.body ? await request.arrayBuffer() : undefined;
  return fetchClient(path, { method, headers, credentials, redirect, signal, body });
}

/**
 * RTK Query's `fetchBaseQuery`. On the server it calls the page's `fetchClient`, unless it is given a
 * `fetchFn`.
 */
export const fetchBaseQuery: typeof plainFetchBaseQuery = (options = {}) => {
  const plain = plainFetchBaseQuery(options);
  if (options.fetchFn) return plain;
  return (args, api, extraOptions) => {
    const findClient = (): FetchClient | undefined =>
      (api as QueryApi).publicClient ??
      runtimeOfCall(api)?.server?.adapters.rtkQuery.clientFor(api.abort);
    const client = findClient();
    const isBrowser = hasWindow() || 'location' in globalThis;
    if (!client && isBrowser) return plain(args, api, extraOptions);
    return plainFetchBaseQuery({
      ...options,
      baseUrl: new URL(options.baseUrl ?? '', OWN_ORIGIN).href,
      // Look for the client again: a query that `createStore` starts begins before the server has the store.
      fetchFn: (request) => send(request as Request, client ?? findClient() ?? fetch),
    })(args, api, extraOptions);
  };
};

type RetryOptions = Exclude<Parameters<typeof plainRetry>[1], void>;
type Retry = BaseQueryEnhancer<
  unknown,
  RetryOptions & { ssr?: SsrFlag } & Sharing,
  RetryOptions | void
>;

const ONE_TRY = { maxRetries: 0, retryCondition: (): boolean => false };

function retryInBrowser(baseQuery: BaseQueryFn, options?: RetryOptions): BaseQueryFn {
  const retrying = plainRetry(baseQuery, options) as BaseQueryFn;
  return (args, api, extraOptions) =>
    retrying(
      args,
      api,
      'publicClient' in api || runtimeOfCall(api)?.server
        ? { ...extraOptions, ...ONE_TRY }
        : extraOptions,
    );
}

/** RTK Query's `retry`. The server makes one try, and leaves the retries to the browser. */
export const retry: Retry & Pick<typeof plainRetry, 'fail'> = /* @__PURE__ */ Object.assign(
  retryInBrowser as Retry,
  { fail: plainRetry.fail },
);
