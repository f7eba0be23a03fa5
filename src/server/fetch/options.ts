import { isObject } from '../../shared/values.js';
import { aCount, aDuration, aListOf, validate, type Rule } from '../validate.js';
import type { Dispatcher } from './viaDispatcher.js';

export interface FetchOptions {
  /** Where relative URLs go. Default: this server, at the address that the request came in on. */
  baseUrl?: string;
  /**
   * Other origins that get the visitor's credentials, on calls with `credentials: 'include'`. Default: none.
   */
  trustedOrigins?: readonly string[];
  /** The names of the visitor's cookies to forward. Default: all. */
  forwardCookies?: readonly string[];
  /**
   * The names of the visitor's headers to forward wherever cookies go. Default: none.
   *
   * Behind a proxy, `['x-forwarded-for']` lets a rate limiter that trusts loopback count each call as the
   * visitor's. That makes those pages private, and does not cover public calls.
   */
  forwardHeaders?: readonly string[];
  /** The bound on a whole call: its redirects, retries and body. Default 3000. */
  timeoutMs?: number;
  /** The largest response body, after decompression. Default 32 MiB. */
  maxBodyBytes?: number;
  /**
   * The most calls that a page has out at once. Other calls wait their turn, and their timeout starts only
   * then. Default 256.
   */
  maxConcurrent?: number;
  /**
   * Further tries of an idempotent request after a network error, or a status of 408, 429, 500,
   * 502, 503 or 504. Default 0.
   */
  retries?: number;
  /**
   * An undici dispatcher to send with. It costs far less CPU than node-fetch, and brings proxies, client
   * certificates and Unix sockets. Default: none, so node-fetch sends.
   *
   * For a proxy use `new ProxyAgent(url)`, or `new EnvHttpProxyAgent()` with your own address in `NO_PROXY`.
   * undici 6 reconnects without end to a proxy that hangs up, so use 7 there. For certificates use `new
   * Agent({ connect: { cert, key, ca } })`, and for a Unix socket `new Agent({ connect: { socketPath } })`
   * with `baseUrl: 'http://localhost'`.
   *
   * undici cannot stop a connection that is still being made: the call rejects on time, and the socket closes
   * at `connect.timeout`. It fails a call that gets a `100 Continue` which it did not ask for. Over HTTP/2,
   * undici 6 and 7.19.2 to 8.1 encode a header's bytes above ASCII twice.
   */
  dispatcher?: Dispatcher;
}

const isHttpUrl = (value: unknown): value is string =>
  typeof value === 'string' && /^https?:\/\/(?![^/?#]*@)/i.test(value) && URL.canParse(value);

const isOrigin = (value: string): boolean =>
  isHttpUrl(value) && !value.includes('*') && new URL(value).href === `${new URL(value).origin}/`;

const isToken = (value: string): boolean => /^[\w!#$%&'*+.^`|~-]+$/.test(value);

const NOT_FORWARDABLE =
  /^(cookie|host|connection|content-length|(accept|transfer)-encoding|upgrade)$/i;

const rules: Record<keyof FetchOptions, Rule> = {
  baseUrl: ['an absolute http(s) URL with no user name or password', isHttpUrl],
  trustedOrigins: aListOf('exact origins, such as "https://api.example.com"', isOrigin),
  forwardCookies: aListOf('cookie names', (name) => /^[^\s;=]+$/.test(name)),
  forwardHeaders: aListOf(
    'header names, other than cookie, host, accept-encoding and those of the connection',
    (name) => isToken(name) && !NOT_FORWARDABLE.test(name),
  ),
  timeoutMs: aDuration(1),
  maxBodyBytes: aCount(1),
  maxConcurrent: aCount(1),
  retries: aCount(0),
  dispatcher: [
    'an undici dispatcher, such as new Agent()',
    (value) => isObject(value) && typeof value.dispatch === 'function',
  ],
};

export const checkFetchOptions = (prefix: string, options: FetchOptions): void =>
  validate(prefix, options, rules);
