import {
  buildCreateApi,
  coreModule,
  reactHooksModule,
  type BaseQueryFn,
  type createApi as createPlainApi,
  type CreateApiOptions,
  type EndpointDefinitions,
} from '@reduxjs/toolkit/query/react';
import { checkSsrFlag, type SsrFlag } from '../loaders/ssrFlag.js';
import { wrapHooks } from './hooks.js';
import { wrapMiddleware } from './middleware.js';
import { guardLifecycles } from './lifecycles.js';
import { allowPublic, wrapBaseQuery } from './publicEndpoints.js';
import type { Api, ApiOptions, BaseQuery as AnyBaseQuery, Definition } from './types.js';

/** An RTK Query module that comes after the core and hooks modules, and wraps what they made. */
const serverRendering = {
  name: 'headwater',
  init(
    api: Api,
    options: ApiOptions,
    context: { endpointDefinitions: Record<string, Definition> },
  ) {
    if (!api.util.getRunningQueriesThunk) {
      throw new Error(
        'createApi(): headwater/rtk-query needs Redux Toolkit 1.9 or later. Run: npm install @reduxjs/toolkit@^1.9',
      );
    }
    checkSsrFlag('createApi()', options.ssr);
    api.middleware = wrapMiddleware(api, context.endpointDefinitions);
    return {
      injectEndpoint(name: string, definition: Definition): void {
        checkSsrFlag(`The extraOptions of endpoint "${name}"`, definition.extraOptions?.ssr);
        guardLifecycles(definition);
        allowPublic(options, name, definition);
        if (definition.type !== 'mutation') wrapHooks(api, options, name, definition);
      },
    };
  },
};

/**
 * RTK Query's `createApi`, with one more option. `ssr: true` makes the server wait for the queries
 * that a page's hooks ask for, and `'noncritical'` wait only briefly. An endpoint's
 * `extraOptions.ssr` overrides it, and its `extraOptions.public` and `share` are as on a procedure.
 *
 * @example createApi({ ssr: true, baseQuery: fetchBaseQuery({ baseUrl: '/api' }), endpoints });
 */
export function createApi<
  BaseQuery extends BaseQueryFn,
  Definitions extends EndpointDefinitions,
  ReducerPath extends string = 'api',
  TagTypes extends string = never,
>(
  options: CreateApiOptions<BaseQuery, Definitions, ReducerPath, TagTypes> & {
    /**
     * `true` makes the server wait for the queries that a page's hooks ask for, and `'noncritical'` wait
     * only briefly. An endpoint's `extraOptions.ssr` overrides it. Default `false`.
     */
    ssr?: SsrFlag;
  },
): ReturnType<typeof createPlainApi<BaseQuery, Definitions, ReducerPath, TagTypes>> {
  const baseQuery = wrapBaseQuery(
    options.baseQuery as unknown as AnyBaseQuery,
  ) as unknown as BaseQuery;
  const create = buildCreateApi(coreModule(), reactHooksModule(), serverRendering as never);
  return create({ ...options, baseQuery });
}
