import { runtimeOfCall } from '../engine/runtime.js';
import type { Call } from '../engine/source.js';
import { HttpError, statusOf } from '../errors/http.js';
import type { FetchClient } from '../types.js';
import { isError, isObject } from '../values.js';

/** The store's own `fetchClient`, then `baseFetch`, then whatever the engine would use. */
export function chooseFetch(call: Call<unknown>, baseFetch?: FetchClient): FetchClient {
  const { extra, server } = runtimeOfCall(call);
  if (!baseFetch || (isObject(extra) && extra.fetchClient)) return call.fetchClient;
  // Unlike the page's own client, `baseFetch` does not know when the page has ended.
  return server ? (input, init) => baseFetch(input, { signal: call.signal, ...init }) : baseFetch;
}

/** An empty body gives `undefined`. A status outside 2xx throws, whatever the body's form. */
export async function readBody(response: Response, isJson: boolean): Promise<unknown> {
  const text = await response.text();
  let body: unknown = text || undefined;
  try {
    if (isJson && text) body = JSON.parse(text);
  } catch (error) {
    if (response.ok) throw error;
  }
  if (response.ok) return body;
  throw new HttpError(response.status, `${response.statusText} (${response.url})`, body ?? text);
}

/** Selectors give a failure in place of data, so it has to be recognisable as one. */
export function throwAsError(reason: unknown): never {
  if (isError(reason)) throw reason;
  const message = typeof reason === 'string' ? reason : 'The request failed';
  const status = statusOf(reason);
  throw Object.assign(status ? new HttpError(status, message) : new Error(message), {
    cause: reason,
  });
}
