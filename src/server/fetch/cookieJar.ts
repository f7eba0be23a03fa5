// One request's cookies. Whatever an API sets is relayed to the browser, which files it under the
// page's host and sends it back with the rest. So all trusted origins share one jar here as well,
// and Domain and Secure, which are the browser's to judge, play no part.
import { Cookie, defaultPath, pathMatch } from 'tough-cookie';

export class CookieJar {
  /** By name and path. An expired one stays, to hide the visitor's cookie that it deleted. */
  private readonly received = new Map<string, Cookie>();

  constructor(private readonly visitorHeader = '') {}

  /** Whether it was a well-formed cookie. */
  receive(setCookie: string, url: URL): boolean {
    const cookie = Cookie.parse(setCookie);
    if (!cookie?.key) return false;
    if (!cookie.path?.startsWith('/')) cookie.path = defaultPath(url.pathname);
    this.received.set(`${cookie.key};${cookie.path}`, cookie);
    return true;
  }

  /** The `name=value` pairs for a call. `names` limits which of the visitor's own are among them. */
  pairsFor(url: URL, names?: readonly string[]): string[] {
    const newer = [...this.received.values()]
      .filter(({ path }) => pathMatch(url.pathname, path!))
      .sort((a, b) => b.path!.length - a.path!.length);
    const visitor = splitCookies(this.visitorHeader).filter((pair) => {
      const name = nameOf(pair);
      return (!names || names.includes(name)) && !newer.some(({ key }) => key === name);
    });
    const alive = newer.filter((cookie) => cookie.TTL() > 0);
    return [...alive.map((cookie) => cookie.cookieString()), ...visitor];
  }
}

export const splitCookies = (header: string): string[] =>
  header
    .split(';')
    .map((pair) => pair.trim())
    .filter(Boolean);

export const nameOf = (pair: string): string => pair.split('=', 1)[0]!.trim();
