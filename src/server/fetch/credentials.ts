// Who gets the visitor's credentials, decided here and nowhere else, afresh at each redirect hop.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { privacyOf } from '../privacy/privacy.js';
import { jarOf, nameOf, setCookiesOf, splitCookies } from './cookieJar.js';
import type { FetchOptions } from './options.js';
import { OWN_CALL_HEADER } from './origin.js';

export interface Policy extends Pick<
  FetchOptions,
  'trustedOrigins' | 'forwardCookies' | 'forwardHeaders'
> {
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

/** Adds the visitor's cookies and headers to the caller's. Where both have a name, the caller's value wins. */
function addCredentials(policy: Policy, url: URL, headers: Record<string, string>): void {
  const { req, res, forwardCookies, forwardHeaders = [] } = policy;
  const privacy = privacyOf(req);
  const jar = jarOf(req);
  if (res) jar.catchUp(res);
  if (forwardCookies?.length !== 0) privacy.noteVary('Cookie');
  const own = splitCookies(headers.cookie ?? '');
  const forwarded = jar
    .pairsFor(url, forwardCookies)
    .filter((pair) => !own.map(nameOf).includes(nameOf(pair)));
  if (forwarded.length > 0) headers.cookie = [...own, ...forwarded].join('; ');
  for (const name of forwardHeaders) {
    const key = name.toLowerCase();
    if (Object.hasOwn(headers, key)) continue;
    privacy.noteVary(name);
    const value = req.headers[key];
    if (value !== undefined) headers[key] = String(value);
  }
}

/** The headers of one hop: the caller's, plus the visitor's if the hop is trusted. */
export function headersFor(
  policy: Policy,
  url: URL,
  given: Record<string, string>,
  isHopTrusted: boolean,
): Record<string, string> {
  const headers = { ...given };
  if (isHopTrusted) addCredentials(policy, url, headers);
  privacyOf(policy.req).noteRequest(Object.keys(headers));
  if (url.origin === policy.ownOrigin) headers[OWN_CALL_HEADER] = '1';
  return headers;
}

/** Keeps a trusted hop's cookies for later calls, and passes them on to the browser as they are. */
export function relayCookies({ req, res }: Policy, url: URL, setCookies: string[]): void {
  const jar = jarOf(req);
  if (res) jar.catchUp(res);
  for (const setCookie of setCookies) {
    if (!jar.receive(setCookie, url)) continue;
    const isRelayed = res !== undefined && !res.headersSent;
    privacyOf(req).noteCookie({ isRelayed });
    if (isRelayed) {
      const others = setCookiesOf(res).filter((one) => one !== setCookie);
      res.setHeader('set-cookie', [...others, setCookie]);
    } else if (res) jar.onLost?.(nameOf(setCookie));
  }
}
