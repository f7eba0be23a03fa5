// Sends a page that was rendered for nobody. The headers of earlier middleware stay on the response.
import type { Request, Response } from 'express';
import { FOR_HEADER } from '../../shared/state/format.js';
import { escapeHtml } from '../visit/assets.js';
import { CDN_HEADER } from '../privacy/cacheHeaders.js';
import { hasDirective, isPrivate } from '../privacy/directives.js';
import { privacyOf } from '../privacy/privacy.js';
import { setHeaders } from '../request/headers.js';
import { hasCredentials, isPrefetch } from '../visit/request.js';
import type { Visit } from '../visit/visit.js';
import type { Compressed } from './compressor.js';
import type { StoredPage } from './format.js';
import { withIgnored } from './ignoreQuery.js';
import type { PageCacheOptions } from './options.js';
import { setTagsHeader } from './tags.js';

/**
 * The render's values for these headers are appended. Its other headers replace those of earlier middleware.
 */
const LISTS = ['content-security-policy', 'link', 'vary'];

function replaceAll(body: Buffer, placeholder: string, text: string): Buffer {
  const replacement = Buffer.from(text);
  const parts: Buffer[] = [];
  let from = 0;
  for (let at; (at = body.indexOf(placeholder, from)) >= 0; from = at + placeholder.length) {
    parts.push(body.subarray(from, at), replacement);
  }
  return Buffer.concat([...parts, body.subarray(from)]);
}

/**
 * Whether a CDN may keep the response, and so hand it to a visitor who has credentials. The test errs towards
 * yes, even for `max-age=0`, since a wrong no would let that visitor use results that were made for nobody.
 */
const mayCdnKeep = (res: Response): boolean =>
  /public|max-?age/i.test(String(res.getHeader('cache-control')));

const mayBeEncoded = (res: Response): boolean =>
  !res.hasHeader('content-encoding') &&
  !hasDirective(res.getHeader('cache-control'), 'no-transform');

interface SendOptions {
  /** No cache downstream may keep the response. */
  isDegraded?: boolean;
  serverTiming?: string;
  /** The body for this visitor, if that depends on `Accept-Encoding`. */
  compressed?: Compressed;
}

export function sendPage(
  visit: Visit,
  { head, body }: StoredPage,
  { tagsHeader, ignoreQuery }: PageCacheOptions,
  { isDegraded = false, serverTiming, compressed }: SendOptions = {},
): void {
  const [req, res] = [visit.req as Request, visit.res as Response];
  const { status, placeholder, etag } = head;
  const location =
    head.location && withIgnored(head.location, visit.url, req.hostname, ignoreQuery);
  const { nonce = '' } = visit;
  const isKeptPrivate = isPrivate(res.getHeader('cache-control'));
  for (const [name, value] of Object.entries(head.headers)) {
    const values = [value]
      .flat()
      .map((one) => (placeholder ? String(one).replaceAll(placeholder, () => nonce) : String(one)));
    if (isKeptPrivate && (name === 'cache-control' || CDN_HEADER.test(name))) continue;
    if (LISTS.includes(name) || name === tagsHeader?.toLowerCase()) res.append(name, values);
    else res.setHeader(name, values.length === 1 ? values[0]! : values);
  }
  if (isPrefetch(req) && (hasCredentials(req) || mayCdnKeep(res)))
    res.setHeader(FOR_HEADER, 'nobody');
  const privacy = privacyOf(req);
  privacy.noteDecided(head.audience);
  if (tagsHeader) setTagsHeader(res, tagsHeader, head.tags, privacy);
  setHeaders(res, { status, location, isDegraded }, privacy, serverTiming);
  if (etag && !res.hasHeader('ETag')) res.setHeader('ETag', etag);
  const negotiated = compressed && mayBeEncoded(res) ? compressed : undefined;
  if (negotiated) res.vary('Accept-Encoding');
  // A strong ETag promises the same bytes, so a compressed body gets a weak ETag.
  const sentEtag = String(res.getHeader('ETag'));
  if (negotiated?.encoding && sentEtag.startsWith('"')) res.setHeader('ETag', `W/${sentEtag}`);

  const isConditional = 'if-none-match' in req.headers || 'if-modified-since' in req.headers;
  if (!placeholder && isConditional && req.fresh) {
    res.removeHeader('Content-Type');
    return void res.status(304).end();
  }
  const html = placeholder
    ? replaceAll(body, placeholder, escapeHtml(nonce))
    : (negotiated?.body ?? body);
  if (negotiated?.encoding) res.setHeader('Content-Encoding', negotiated.encoding);
  res.setHeader('Content-Length', html.length);
  res.end(req.method === 'HEAD' ? undefined : html);
}
