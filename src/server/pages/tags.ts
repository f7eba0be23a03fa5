// Hands a page's tags to a CDN.
import type { ServerResponse } from 'node:http';
import type { Privacy } from '../privacy/privacy.js';

/** With the other headers, this fits the 8 kB that many proxies allow. */
const LONGEST_HEADER = 6000;

const escape = (tag: string): string =>
  encodeURI(Buffer.from(tag).toString()).replaceAll(',', '%2C');

/** A CDN may not keep a page whose tags it cannot be told, since it could never purge it. */
export function setTagsHeader(
  res: ServerResponse,
  name: string,
  tags: readonly string[],
  privacy: Privacy,
): void {
  const separator = /^(surrogate-key|xkey)$/i.test(name) ? ' ' : ',';
  const value = [res.getHeader(name) ?? [], tags.map(escape)].flat().join(separator);
  if (value.length > LONGEST_HEADER) privacy.noteUnfitToShare();
  else if (value) res.setHeader(name, value);
}
