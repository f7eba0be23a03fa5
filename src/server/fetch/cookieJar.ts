// One request's cookies, as the visitor's browser will have them after this response. Whatever an API
// sets is relayed to the browser, which files it under the page's host and sends it back with the
// rest. So all trusted origins share one jar here as well. Whether to accept a Domain, or a Secure
// cookie, is the browser's to judge.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Cookie, defaultPath, pathMatch } from 'tough-cookie';
import { pathOf } from './origin.js';

interface Received {
  cookie: Cookie;
  /** An API set the cookie, and not the app's own middleware. */
  isFromCall: boolean;
}

export const setCookiesOf = (res: ServerResponse): string[] =>
  [res.getHeaders()['set-cookie'] ?? []].flat().map(String);

class CookieJar {
  /** Hears of a cookie that came too late to be relayed. */
  onLost?: (name: string) => void;
  /** By name, domain and path. An expired cookie stays, to hide the visitor's cookie that it deleted. */
  private readonly received = new Map<string, Received>();
  private readonly seenHeaders = new Set<string>();

  constructor(private readonly req: IncomingMessage) {}

  /** Takes in the cookies that the app has set on the page's response so far. */
  catchUp(res: ServerResponse): void {
    if (!res.hasHeader('set-cookie')) return;
    for (const setCookie of setCookiesOf(res)) {
      if (!this.seenHeaders.has(setCookie)) this.keep(setCookie, pathOf(this.req), false);
    }
  }

  /** Takes in a cookie from an API, and tells whether it was well formed. */
  receive(setCookie: string, url: URL): boolean {
    return this.keep(setCookie, url.pathname, true);
  }

  private keep(setCookie: string, from: string, isFromCall: boolean): boolean {
    this.seenHeaders.add(setCookie);
    const cookie = Cookie.parse(setCookie);
    if (!cookie?.key) return false;
    if (!cookie.path?.startsWith('/')) cookie.path = defaultPath(from);
    this.received.set([cookie.key, cookie.domain, cookie.path].join(';'), { cookie, isFromCall });
    return true;
  }

  /**
   * The `name=value` pairs for a call. `names` limits which are sent, but a cookie that an API set always
   * passes.
   */
  pairsFor(url: URL, names?: readonly string[]): string[] {
    const isAllowed = (name: string): boolean => !names || names.includes(name);
    const newer = [...this.received.values()]
      .filter(({ cookie, isFromCall }) => isFromCall || isAllowed(cookie.key))
      .map(({ cookie }) => cookie)
      .filter(({ path }) => pathMatch(url.pathname, path!))
      .sort((a, b) => b.path!.length - a.path!.length);
    const visitor = splitCookies(this.req.headers.cookie ?? '').filter((pair) => {
      const name = nameOf(pair);
      return isAllowed(name) && !newer.some(({ key }) => key === name);
    });
    const alive = newer.filter((cookie) => cookie.TTL() > 0);
    return [...alive.map((cookie) => cookie.cookieString()), ...visitor];
  }
}

const JAR = Symbol.for('headwater.jar');

/** All the clients of one request share one jar. */
export const jarOf = (req: IncomingMessage & { [JAR]?: CookieJar }): CookieJar =>
  (req[JAR] ??= new CookieJar(req));

export const splitCookies = (header: string): string[] =>
  header
    .split(';')
    .map((pair) => pair.trim())
    .filter(Boolean);

export const nameOf = (pair: string): string => pair.split('=', 1)[0]!.trim();
