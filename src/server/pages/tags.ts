// A page's tags are those of all that it read.
import type { ServerResponse } from 'node:http';
import { peek } from '../../shared/engine/advance.js';
import type { Runtime } from '../../shared/engine/model.js';
import type { Privacy } from '../privacy/privacy.js';

/** With the other headers, this fits the 8 kB that many proxies allow. */
const LONGEST_HEADER = 6000;

export function tagsOf(runtime: Runtime): string[] {
  const tags = new Set<string>();
  for (const slot of runtime.slots.values()) {
    const entry = peek(runtime, slot);
    // A source with a cache of its own keeps no tags in its entries.
    const own = slot.source.read && entry && slot.source.tags?.(slot.args, entry.data);
    for (const tag of entry?.tags ?? own ?? []) tags.add(tag);
  }
  return [...tags].sort();
}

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
  if (value.length > LONGEST_HEADER) privacy.noteDecided({ keeper: 'visitor', vary: [] });
  else if (value) res.setHeader(name, value);
}
