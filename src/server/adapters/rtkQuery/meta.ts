// `fetchBaseQuery` gives its `Request` and `Response` as `meta`, where apps read headers such as a total. A
// shared result is stored as text, so only their URL, method, status and response headers are kept. Each page
// gets a new `Request` and `Response` made from those, with no body.
import { isPlainObject } from '../../../shared/values.js';

export interface SharedMeta {
  meta?: unknown;
  /** In place of `meta.request` and `meta.response`. */
  http?: { url: string; method: string; status: number; headers: [string, string][] };
}

export function packMeta(meta: unknown): SharedMeta {
  if (!isPlainObject(meta) || !(meta.request instanceof Request)) return { meta };
  const { request, response, ...rest } = meta;
  const { status, headers } = response as Response;
  const kept = [...headers].filter(([name]) => name !== 'set-cookie');
  return { meta: rest, http: { url: request.url, method: request.method, status, headers: kept } };
}

export function unpackMeta({ meta, http }: SharedMeta): unknown {
  if (!http) return meta;
  const { url, method, status, headers } = http;
  const [request, response] = [
    new Request(url, { method }),
    new Response(null, { status, headers }),
  ];
  return { ...(meta as object), request, response };
}
