import type { ServerResponse } from 'node:http';
import { setCacheHeaders } from '../privacy/cacheHeaders.js';
import type { Privacy } from '../privacy/privacy.js';
import { isClosing, serverOf } from '../visit/closing.js';
import type { Verdict } from '../walk/verdict.js';

/** Percent-encodes what a header cannot hold, and leaves existing escapes alone. */
export const toHeaderUrl = (url: string): string =>
  url.replace(/[^\x21-\x7e]+|["<>\\`]|%(?![\da-f]{2})/gi, (text) =>
    encodeURI(Buffer.from(text).toString()),
  );

export function setHeaders(
  res: ServerResponse,
  { status, location, isDegraded }: Verdict,
  privacy: Privacy,
  serverTiming: string | undefined,
): void {
  res.statusCode = status;
  res.setHeader('Content-Type', 'text/html; charset=utf-8');
  if (location !== undefined) res.setHeader('Location', toHeaderUrl(location));
  // Otherwise the connection would hold a closing server open, and bring it more requests.
  if (isClosing(serverOf(res.req))) res.setHeader('Connection', 'close');
  if (serverTiming) res.appendHeader('Server-Timing', serverTiming);
  setCacheHeaders(res, privacy.decide(res), isDegraded);
}

/**
 * Forbids caching of the response that the app's error handler will send, since a relayed cookie may still be
 * set.
 */
export const setFailureHeaders = (res: ServerResponse, privacy: Privacy): void =>
  setCacheHeaders(res, privacy.decide(res), true);
