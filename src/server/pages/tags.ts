// Hands a page's tags to a CDN.
import type { ServerResponse } from 'node:http';
import type { Privacy } from '../privacy/privacy.js';
import { warn } from '../visit/warn.js';

/** nginx reads 4 kB of headers by default, and gives a 502 for more. 512 bytes are left for later headers. */
const MOST_HEADER_BYTES = 4096 - 512;
/** Fastly ignores a longer tag and all the tags after it, and Cloudflare cannot purge by such a tag. */
const LONGEST_TAG = 1024;

const bytesOf = (res: ServerResponse, except: string): number =>
  Object.entries(res.getHeaders())
    .filter(([name]) => name !== except.toLowerCase())
    .flatMap(([name, values]) => [values].flat().map((value) => `${name}: ${value}\r\n`))
    .join('').length;

const escape = (tag: string): string =>
  encodeURI(Buffer.from(tag).toString()).replaceAll(',', '%2C');

/** Puts the tags in a header. If they do not fit, no CDN may keep the page, since none could purge it. */
export function setTagsHeader(
  res: ServerResponse,
  name: string,
  tags: readonly string[],
  privacy: Privacy,
): void {
  const separator = /^(surrogate-key|xkey)$/i.test(name) ? ' ' : ',';
  const escaped = tags.map(escape);
  const value = [res.getHeader(name) ?? [], escaped].flat().join(separator);
  if (!value) return;
  const fits = bytesOf(res, name) + name.length + value.length <= MOST_HEADER_BYTES;
  if (fits && escaped.every(({ length }) => length <= LONGEST_TAG))
    return void res.setHeader(name, value);
  privacy.noteUnfitToShare();
  warn(
    'tags-do-not-fit',
    `a page’s tags do not fit in ${name}, so no CDN may keep it. Give it fewer or shorter tags.`,
  );
}
