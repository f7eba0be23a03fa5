// `fetchBaseQuery` gives its `Request` and `Response` as `meta`, where apps read headers such as a total. A
// shared result is stored as text, so their bodies and the request's headers are left out. Each page
// gets a new `Request` and `Response` made from those, with no body.
import { isPlainObject } from '../../../shared/values.js';

export interface SharedMeta {
  meta?: unknown;
  /** In place of `meta.request` and `meta.response`. */
  http?: {
    url: string;
    method: string;
    /** Missing after a network error, for which a `queryFn` may have a fallback. */
    response?: Pick<Response, 'status' | 'statusText' | 'url' | 'redirected'> & {
      headers: [string, string][];
    };
  };
}

export function packMeta(meta: unknown): SharedMeta {
  if (!isPlainObject(meta) || !(meta.request instanceof Request)) return { meta };
  const { request, response, ...rest } = meta;
  const http = { url: request.url, method: request.method };
  if (!response) return { meta: rest, http };
  const { status, statusText, url, redirected, headers: all } = response as Response;
  const headers = [...all].filter(([name]) => name !== 'set-cookie');
  return {
    meta: rest,
    http: { ...http, response: { status, statusText, url, redirected, headers } },
  };
}

export function unpackMeta({ meta, http }: SharedMeta): unknown {
  if (!http) return meta;
  const { url, method, response: kept } = http;
  const response =
    kept &&
    Object.defineProperties(new Response(null, kept), {
      url: { value: kept.url },
      redirected: { value: kept.redirected },
    });
  return { ...(meta as object), request: new Request(url, { method }), response };
}
