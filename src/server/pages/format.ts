// A stored page: one line of JSON, and then its HTML. docs/formats.md describes it.
import type { OutgoingHttpHeaders } from 'node:http';
import type { Audience } from '../privacy/privacy.js';

const VERSION = 1;
const NEWLINE = 10;

export interface Head {
  status: number;
  location?: string;
  /** The headers that the render set. */
  headers: OutgoingHttpHeaders;
  audience: Audience;
  etag?: string;
  /** A hash of the body, if it was stored under `compress`. */
  digest?: string;
  /** The random text that marks each place for the nonce. It is replaced before the page is sent. */
  placeholder?: string;
  tags: readonly string[];
  freshMs: number;
  staleMs: number;
  /** The names of the loads that the API did not deny. */
  served?: readonly string[];
}

export interface StoredPage {
  head: Head;
  body: Buffer;
}

export function writePage({ head, body }: StoredPage): Buffer {
  const line = `${JSON.stringify({ version: VERSION, ...head })}\n`;
  // A small buffer from Node's pool would keep the whole pool alive.
  const page = Buffer.allocUnsafeSlow(Buffer.byteLength(line) + body.length);
  body.copy(page, page.write(line));
  return page;
}

export function readPage(page: Buffer): StoredPage {
  const end = page.indexOf(NEWLINE);
  const head = JSON.parse(page.toString('utf8', 0, end)) as Head & { version: unknown };
  if (head.version !== VERSION)
    throw new Error(`Stored page: unknown version ${String(head.version)}.`);
  return { head, body: page.subarray(end + 1) };
}
