// Whether a request is for a page at all, and whether its URL can be rendered.
import type { Request, Response } from 'express';
import { withoutQuery } from '../../shared/values.js';
import { OWN_CALL_HEADER } from '../fetch/origin.js';

const FILE =
  /\.(avif|bmp|gif|ico|jpe?g|png|svg|webp|css|[cm]?js|map|json|webmanifest|wasm|txt|xml|pdf|zip|eot|[ot]tf|woff2?|mp[34]|ogg|wav|webm)$/i;

const NOT_A_DOCUMENT =
  /^(image|script|style|font|audio|video|track|manifest|\w*worker|\w*worklet)$/;

export function isPageRequest(req: Request, res: Response, methods: readonly string[]): boolean {
  if (!methods.includes(req.method)) return false;
  const { accept = '*/*', 'sec-fetch-dest': destination = '' } = req.headers;
  if (req.headers[OWN_CALL_HEADER]) {
    // Anyone can send this header, so the response to it must not be cached in the page's place.
    res.vary(OWN_CALL_HEADER);
    return false;
  }
  // A browser going to /packages/node.js asks for HTML by name. A script tag does not.
  const asksForHtml = accept.includes('text/html');
  if (FILE.test(req.path)) {
    res.vary('Accept');
    return asksForHtml;
  }
  if (asksForHtml) return true;
  const isPage =
    !NOT_A_DOCUMENT.test(String(destination)) &&
    (accept === '*/*' ||
      (!/^(image\/|text\/css|application\/json)/.test(accept) && req.accepts('html') !== false));
  if (!isPage) res.vary('Accept').vary('Sec-Fetch-Dest');
  return isPage;
}

/** The path and query, or nothing if a router would throw on them. */
export function toPageUrl(target: string): string | undefined {
  // RFC 9112, section 3.2.2: the target may be a whole URL.
  const url = target.replace(/^https?:\/\/[^/?]*\/?/i, '/');
  try {
    decodeURIComponent(withoutQuery(url));
  } catch {
    return undefined;
  }
  const mayNameHost = /^.[/\\]/.test(url);
  return url.startsWith('/') && (!mayNameHost || URL.canParse(url, 'http://localhost'))
    ? url
    : undefined;
}
