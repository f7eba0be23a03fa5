import { runtimeOfCall } from '../store/runtime.js';
import type { Call } from '../engine/source.js';
import { HttpError, statusOf } from '../errors/http.js';
import { readBody } from '../errors/response.js';
import type { FetchClient } from '../types.js';
import { isError, isObject } from '../values.js';

/** The store's own `fetchClient`, then `baseFetch`, then whatever the engine would use. */
export function chooseFetch(call: Call<unknown>, baseFetch?: FetchClient): FetchClient {
  const { extra, server } = runtimeOfCall(call);
  if (!baseFetch || (isObject(extra) && extra.fetchClient)) return call.fetchClient;
  // Unlike the page's own client, `baseFetch` does not know when the page has ended.
  return server
    ? (input, init) => baseFetch(input, { ...init, signal: init?.signal ?? call.signal })
    : baseFetch;
}

/** Reads a response, and words a failure as the iguazu adapters do. */
export const readResponse = (response: Response, isJson: boolean): Promise<unknown> =>
  readBody(response, isJson, `${response.statusText} (${response.url})`);

/**
 * Selectors give an error in place of data, so whatever was thrown is made an `Error` to tell the two apart.
 */
export function throwAsError(reason: unknown): never {
  if (isError(reason)) throw reason;
  const message = typeof reason === 'string' ? reason : 'The request failed';
  const status = statusOf(reason);
  throw Object.assign(status ? new HttpError(status, message) : new Error(message), {
    cause: reason,
  });
}
