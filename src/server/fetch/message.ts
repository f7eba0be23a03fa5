// From the arguments of `fetch`, or from a redirect, to the plain values that a hop is made of.
import { expectThat } from '../../shared/values.js';
import { resolveUrl } from './origin.js';

export interface Outgoing {
  url: URL;
  method: string;
  /** Names are in lower case. */
  headers: Record<string, string>;
  body: Buffer | undefined;
  credentials: RequestCredentials;
  redirect: RequestRedirect;
}

type Input = string | URL | Request;

export const requestOf = (input: Input): Request | undefined =>
  typeof input === 'object' && 'url' in input ? input : undefined;

const CREDENTIALS_MODES = ['same-origin', 'include', 'omit'];
const REDIRECT_MODES = ['follow', 'manual', 'error'];

function expectOneOf(name: string, value: string, allowed: string[]): void {
  if (!allowed.includes(value))
    expectThat(false, `fetchClient: ${name}`, allowed.join(' or '), value);
}

function toHeaders(given: HeadersInit | undefined): Outgoing['headers'] {
  if (given === undefined) return {};
  const headers = new Headers(given);
  headers.delete('content-length');
  headers.delete('transfer-encoding');
  return Object.fromEntries(headers);
}

async function withBody(outgoing: Outgoing, encoded: Request | Response): Promise<Outgoing> {
  return { ...outgoing, body: Buffer.from(await encoded.arrayBuffer()) };
}

/**
 * Reads the arguments of `fetch` without changing or using them up. Gives a promise only if there is a body.
 */
export function toOutgoing(
  input: Input,
  init: RequestInit,
  base?: URL,
): Outgoing | Promise<Outgoing> {
  const request = requestOf(input);
  const url = resolveUrl(request?.url ?? String(input), base);
  if (url.username || url.password) {
    throw new TypeError('fetchClient: the URL holds credentials. Use an Authorization header.');
  }
  const method = (init.method ?? request?.method ?? 'GET').toUpperCase();
  const headers = toHeaders(init.headers ?? request?.headers);
  const credentials = init.credentials ?? request?.credentials ?? 'same-origin';
  const redirect = init.redirect ?? request?.redirect ?? 'follow';
  expectOneOf('credentials', credentials, CREDENTIALS_MODES);
  expectOneOf('redirect', redirect, REDIRECT_MODES);
  const outgoing = { url, method, headers, body: undefined, credentials, redirect };
  if (init.body == null && !request?.body) return outgoing;
  if (method === 'GET' || method === 'HEAD') {
    throw new TypeError(`fetchClient: a ${method} cannot have a body. Use another method.`);
  }
  if (init.body == null) return withBody(outgoing, request!.clone());

  // Response knows how to encode every kind of body, FormData included, and its content type.
  const encoded = new Response(init.body);
  const type = encoded.headers.get('content-type');
  if (type) headers['content-type'] ??= type;
  return withBody(outgoing, encoded);
}

/** The next request of a redirect, by the Fetch standard's "HTTP-redirect fetch". */
export function toNextHop(previous: Outgoing, status: number, location: string): Outgoing {
  const next = {
    ...previous,
    // Node reads every header as Latin-1, but browsers read Location as UTF-8.
    url: new URL(Buffer.from(location, 'latin1').toString(), previous.url),
    headers: { ...previous.headers },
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
      delete next.headers[`content-${name}`];
  }
  if (next.url.origin !== previous.url.origin) {
    for (const name of ['authorization', 'proxy-authorization', 'cookie', 'host'])
      delete next.headers[name];
  }
  return next;
}
