// Who gets the visitor's credentials, decided here and nowhere else, afresh at each redirect hop.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { CookieJar, nameOf, splitCookies } from './cookieJar.js';
import type { FetchOptions } from './options.js';
import { OWN_CALL_HEADER } from './origin.js';

/** What one request's calls did with its credentials. It decides how the page may be cached. */
export interface Usage {
  jar: CookieJar;
  /** Request headers that the calls would have carried, whether or not the visitor sent them. */
  vary: Set<string>;
  isPrivate?: boolean;
  hasRelayed?: boolean;
  onCookieLost?(name: string): void;
}

const USAGE = Symbol.for('headwater.usage');

type Visit = IncomingMessage & { [USAGE]?: Usage };

/** Nothing, if no call was made. */
export const findUsage = (req: Visit): Usage | undefined => req[USAGE];

export const usageOf = (req: Visit): Usage =>
  (req[USAGE] ??= { jar: new CookieJar(req.headers.cookie), vary: new Set() });

/** Headers that say what the visitor wants, not who they are. `Vary` is enough for these. */
const IMPERSONAL = /^(accept(-.+)?|user-agent|x-forwarded-(proto|host|port))$/i;

export interface Policy extends FetchOptions {
  req: IncomingMessage;
  res?: ServerResponse;
  ownOrigin: string | undefined;
}

export function isTrusted(policy: Policy, url: URL, credentials: RequestCredentials): boolean {
  if (credentials === 'omit') return false;
  if (url.origin === policy.ownOrigin) return true;
  return (
    credentials === 'include' &&
    (policy.trustedOrigins ?? []).some((origin) => new URL(origin).origin === url.origin)
  );
}

/** The headers of one hop: the caller's, plus the visitor's if it is trusted. The caller's win. */
export function headersFor(
  policy: Policy,
  url: URL,
  given: Headers,
  isHopTrusted: boolean,
): Record<string, string> {
  const headers = Object.fromEntries(given);
  if (url.origin === policy.ownOrigin) headers[OWN_CALL_HEADER] = '1';
  if (!isHopTrusted) return headers;

  const { req, forwardCookies, forwardHeaders = [] } = policy;
  const usage = usageOf(req);
  if (forwardCookies?.length !== 0) usage.vary.add('Cookie');
  const own = splitCookies(headers.cookie ?? '');
  const forwarded = usage.jar
    .pairsFor(url, forwardCookies)
    .filter((pair) => !own.map(nameOf).includes(nameOf(pair)));
  if (forwarded.length > 0) {
    headers.cookie = [...own, ...forwarded].join('; ');
    usage.isPrivate = true;
  }
  for (const name of forwardHeaders) {
    if (given.has(name)) continue;
    usage.vary.add(name);
    const value = req.headers[name.toLowerCase()];
    if (value === undefined) continue;
    headers[name.toLowerCase()] = String(value);
    if (!IMPERSONAL.test(name)) usage.isPrivate = true;
  }
  return headers;
}

/** Keeps a trusted hop's cookies for later calls, and passes them on to the browser as they are. */
export function relayCookies({ req, res }: Policy, url: URL, setCookies: string[]): void {
  const usage = usageOf(req);
  for (const setCookie of setCookies) {
    if (!usage.jar.receive(setCookie, url) || !res) continue;
    if (res.headersSent) {
      usage.onCookieLost?.(nameOf(setCookie));
      continue;
    }
    const earlier = [res.getHeader('set-cookie') ?? []].flat().map(String);
    res.setHeader('set-cookie', [...earlier.filter((one) => one !== setCookie), setCookie]);
    usage.hasRelayed = true;
  }
}
