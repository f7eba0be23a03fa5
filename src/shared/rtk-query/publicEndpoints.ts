// On the server, the base query of a public endpoint runs apart from any store, so that it can be started
// ahead or shared. All that comes after it, from `transformResponse` on, still runs on the page's store.
import { checkSharing } from '../procedures/check.js';
import type { PublicEndpoint } from '../serverAdapters.js';
import { runtimeOfCall } from '../store/runtime.js';
import { expectThat, isObject } from '../values.js';
import { intercept } from './intercept.js';
import type { ApiOptions, BaseQuery, Definition, QueryApi } from './types.js';

/**
 * A base query is not told the endpoint's argument, so a public endpoint's `query` returns this
 * carrier instead.
 */
class PublicRequest {
  constructor(
    readonly endpoint: PublicEndpoint,
    readonly arg: unknown,
  ) {}

  run(api: QueryApi): unknown {
    const server = runtimeOfCall(api)?.server;
    if (!server) return this.endpoint.run(this.arg, api);
    return server.adapters.rtkQuery.callPublic(this.endpoint, this.arg, api.abort);
  }
}

export const wrapBaseQuery =
  (baseQuery: BaseQuery): BaseQuery =>
  (args, api, extraOptions) =>
    args instanceof PublicRequest ? args.run(api) : baseQuery(args, api, extraOptions);

export function allowPublic(apiOptions: ApiOptions, name: string, definition: Definition): void {
  const { reducerPath, baseQuery } = apiOptions;
  const { type, extraOptions = {} } = definition;
  if (isObject(extraOptions?.share)) {
    const place = `The extraOptions of endpoint "${name}"`;
    checkSharing(place, extraOptions);
    expectThat(type === 'query', `${place}: with share, the endpoint`, 'a plain query', type);
  }
  if (type === 'mutation') return;

  // `enhanceEndpoints` may put a function around the endpoint's own. Only the outer function may give a
  // `PublicRequest`, so the inner function is told here that the request is already running.
  let isRunning = false;
  const toEndpoint = (run: PublicEndpoint['run']): PublicEndpoint => ({
    reducerPath,
    name,
    definition,
    apiOptions,
    run(arg, api) {
      isRunning = true;
      try {
        return run(arg, api);
      } finally {
        isRunning = false;
      }
    },
  });
  const isPublic = (): boolean => definition.extraOptions?.public === true && !isRunning;
  if (definition.query) {
    intercept(definition, 'query', (query) => {
      const endpoint = toEndpoint((arg, api) =>
        baseQuery(query.call(definition, arg), api, definition.extraOptions),
      );
      return (arg) => (isPublic() ? new PublicRequest(endpoint, arg) : query.call(definition, arg));
    });
  } else {
    intercept(definition, 'queryFn', (queryFn) => {
      const endpoint = toEndpoint((arg, api) => {
        const { extraOptions: options } = definition;
        return queryFn.call(definition, arg, api, options, (args: unknown) =>
          baseQuery(args, api, options),
        );
      });
      return (arg, api, ...rest) =>
        isPublic()
          ? new PublicRequest(endpoint, arg).run(api)
          : queryFn.call(definition, arg, api, ...rest);
    });
  }
}
