// Between the web's Request and Response, and the plain values that the transport deals in.
import { expectThat } from '../../shared/values.js';
import { resolveUrl } from './origin.js';
import type { Reply } from './transport.js';

export interface Outgoing {
  url: URL;
  method: string;
  headers: Headers;
  body: Buffer | undefined;
  credentials: RequestCredentials;
  redirect: RequestRedirect;
}

type Input = string | URL | Request;

export const requestOf = (input: Input): Request | undefined =>
  typeof input === 'object' && 'url' in input ? input : undefined;

function expectOneOf(name: string, value: string, allowed: string[]): void {
  expectThat(allowed.includes(value), `fetchClient: ${name}`, allowed.join(' or '), value);
}

/** Reads the arguments of `fetch` without changing or using up any of them. */
export async function toOutgoing(input: Input, init: RequestInit, base?: URL): Promise<Outgoing> {
  const request = requestOf(input);
  const url = resolveUrl(request?.url ?? String(input), base);
  if (url.username || url.password) {
    throw new TypeError('fetchClient: the URL holds credentials. Use an Authorization header.');
  }
  const method = (init.method ?? request?.method ?? 'GET').toUpperCase();
  const headers = new Headers(init.headers ?? request?.headers);
  headers.delete('content-length');
  headers.delete('transfer-encoding');

  let body: Buffer | undefined;
  if (init.body != null) {
    // Response knows how to encode every kind of body, FormData included, and its content type.
    const encoded = new Response(init.body);
    const type = encoded.headers.get('content-type');
    if (type && !headers.has('content-type')) headers.set('content-type', type);
    body = Buffer.from(await encoded.arrayBuffer());
  } else if (request?.body) body = Buffer.from(await request.clone().arrayBuffer());

  const credentials = init.credentials ?? request?.credentials ?? 'same-origin';
  const redirect = init.redirect ?? request?.redirect ?? 'follow';
  expectOneOf('credentials', credentials, ['same-origin', 'include', 'omit']);
  expectOneOf('redirect', redirect, ['follow', 'manual', 'error']);
  return { url, method, headers, body, credentials, redirect };
}

/** The next request of a redirect, by the Fetch standard's "HTTP-redirect fetch". */
export function toNextHop(previous: Outgoing, status: number, location: string): Outgoing {
  const next = {
    ...previous,
    // Node reads a header as Latin-1, and browsers read this one as UTF-8.
    url: new URL(Buffer.from(location, 'latin1').toString(), previous.url),
    headers: new Headers(previous.headers),
  };
  if (!/^https?:$/.test(next.url.protocol) || next.url.username || next.url.password) {
    throw new TypeError('it redirects to something other than a plain http(s) URL');
  }
  const dropsBody =
    status === 303 ? next.method !== 'HEAD' : status < 303 && next.method === 'POST';
  if (dropsBody) {
    next.method = 'GET';
    next.body = undefined;
    for (const name of ['type', 'encoding', 'language', 'location'])
      next.headers.delete(`content-${name}`);
  }
  if (next.url.origin !== previous.url.origin) {
    for (const name of ['authorization', 'proxy-authorization', 'cookie', 'host'])
      next.headers.delete(name);
  }
  return next;
}

export function toResponse(reply: Reply, url: URL, redirected: boolean): Response {
  const { status, statusText } = reply;
  const headers = Object.entries(reply.headers).flatMap(([name, values]) =>
    values.map((value): [string, string] => [name, value]),
  );
  const body = [204, 205, 304].includes(status) ? null : (reply.body as Uint8Array<ArrayBuffer>);
  const locate = (response: Response): Response =>
    Object.defineProperties(response, {
      url: { value: url.href.split('#')[0] },
      status: { value: status },
      statusText: { value: statusText },
      redirected: { value: redirected },
      clone: { value: () => locate(Response.prototype.clone.call(response)) },
    });
  // The constructor refuses some status lines that servers do send, such as 999.
  return locate(new Response(body, { status: Math.min(status, 599), headers }));
}
