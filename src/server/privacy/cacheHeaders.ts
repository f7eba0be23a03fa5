// Writes a page's audience as cache headers. Headers that earlier middleware set are kept, unless they allow
// more caching than the audience does.
import type { ServerResponse } from 'node:http';
import { directivesOf, nameOfDirective } from './directives.js';
import type { Audience } from './privacy.js';

/** Headers that tell a CDN to cache, whatever Cache-Control says. */
export const CDN_HEADER =
  /^(surrogate-control|(.+-)?cdn-cache-control|edge-control|x-accel-expires)$/;

/**
 * The directives that `makePrivate` drops. `private="x"` is among them, because it keeps only the header `x`
 * out of a shared cache.
 */
const SHARING = ['public', 'private', 's-maxage'];

function restrict(res: ServerResponse, cacheControl: string): void {
  res.setHeader('Cache-Control', cacheControl);
  for (const name of res.getHeaderNames()) if (CDN_HEADER.test(name)) res.removeHeader(name);
}

function makePrivate(res: ServerResponse): void {
  const directives = directivesOf(res.getHeader('Cache-Control'));
  const kept = directives.filter((one) => !SHARING.includes(nameOfDirective(one)));
  restrict(res, ['private', ...kept].join(', '));
}

/** Of the app's directives, only `no-transform` means anything for a page that is not kept. */
function forbidStoring(res: ServerResponse, isPersonal: boolean): void {
  const directives = directivesOf(res.getHeader('Cache-Control'));
  const kept = directives.filter((one) => nameOfDirective(one) === 'no-transform');
  restrict(res, [isPersonal ? 'private, no-store' : 'no-store', ...kept].join(', '));
}

/**
 * Session middleware adds its cookie from a hook on `writeHead`, after the cache headers have been chosen.
 * Some bypass `res.setHeader`, but they read the header first to keep other cookies, so reads are watched
 * too.
 */
function makePrivateIfCookieFollows(res: ServerResponse): void {
  if (!Object.hasOwn(res, 'writeHead')) return;
  const { getHeader, setHeader } = res;
  const watch = (name: string): void => {
    if (/^set-cookie$/i.test(name) && !res.headersSent) makePrivate(res);
  };
  res.getHeader = (name) => (watch(name), getHeader.call(res, name));
  res.setHeader = (name, value) => (watch(name), setHeader.call(res, name, value));
}

function addVary(res: ServerResponse, vary: readonly string[]): void {
  if (vary.length === 1 && !res.hasHeader('Vary')) return void res.setHeader('Vary', vary[0]!);
  const all = [...vary, ...directivesOf(res.getHeader('Vary'))];
  const names = new Map(all.map((name) => [name.toLowerCase(), name]));
  res.setHeader('Vary', names.has('*') ? '*' : [...names.values()].join(', '));
}

/** A degraded page met trouble that the next request may not, so no cache may keep it. */
export function setCacheHeaders(
  res: ServerResponse,
  { keeper, vary }: Audience,
  isDegraded: boolean,
): void {
  // Of several lines, nginx obeys only the last.
  if (vary.length > 0 || Array.isArray(res.getHeader('Vary'))) addVary(res, vary);
  if (isDegraded || keeper === 'nobody') {
    forbidStoring(res, keeper !== 'anyone');
  } else if (keeper === 'visitor') {
    makePrivate(res);
  } else {
    if (!res.hasHeader('Cache-Control')) res.setHeader('Cache-Control', 'no-cache');
    makePrivateIfCookieFollows(res);
  }
}
