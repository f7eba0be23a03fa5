// One HTTP request to an endpoint.
import { chooseFetch, readResponse, throwAsError } from '../adapters/http.js';
import { mergeOptions } from '../adapters/options.js';
import type { Call } from '../engine/source.js';
import { expectThat, isObject, withoutHash } from '../values.js';
import { config, findEndpoint } from './config.js';
import { rewrite } from './document.js';
import type { GraphQLResponse, Operation, ResponseError } from './types.js';

const DEFAULTS = {
  method: 'POST',
  headers: { 'content-type': 'application/json', accept: 'application/json' },
};

function collectTypenames(value: unknown, found: Set<string>): Set<string> {
  if (!isObject(value)) return found;
  if (typeof value.__typename === 'string') found.add(value.__typename);
  for (const inner of Object.values(value)) collectTypenames(inner, found);
  return found;
}

async function exchange(call: Call<unknown>, isMutation: boolean): Promise<GraphQLResponse> {
  const { endpointName, text, variables } = call.args as Operation;
  const place = `Endpoint "${endpointName}"`;
  const endpoint = findEndpoint(endpointName);
  const query = rewrite(text);
  const described = endpoint.fetch(call.getState());
  let url = described?.url;
  expectThat(url, `${place}: the url from fetch`, 'a string that is not empty', url);

  const options = mergeOptions(DEFAULTS, config.defaultOpts, endpoint.opts, described.opts);
  const isGet = /^get$/i.test(String(options.method));
  if (isGet && !isMutation) {
    const search = new URLSearchParams({ query });
    if (variables) search.set('variables', JSON.stringify(variables));
    url = withoutHash(String(url));
    url += `${url.includes('?') ? '&' : '?'}${search}`;
    delete options.body;
  } else {
    if (isGet) options.method = 'POST';
    options.body = JSON.stringify({ query, variables });
  }

  const body = await readResponse(await chooseFetch(call, config.baseFetch)(url, options), true);
  expectThat(isObject(body), `${place}: the response`, 'a JSON object', body);
  const { data, errors } = body;
  const response: GraphQLResponse = { typenames: [...collectTypenames(data, new Set())] };
  const list = [errors ?? []].flat() as ResponseError[];
  if (data !== undefined) response.data = data;
  if (list.length > 0) response.errors = list;
  return response;
}

export const request = (call: Call<unknown>, isMutation: boolean): Promise<GraphQLResponse> =>
  exchange(call, isMutation).catch(throwAsError);
