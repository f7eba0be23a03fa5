// Tells routes apart with no help from a router. URLs share a route if they have as many segments, the same
// parameter names, and the same words. A word is a segment that has come twice in the same position, and was
// not a call's argument: in `/countries/BRA`, `countries` but not `BRA`. Only checksums are kept, so no text
// of a visitor's URL stays in memory.
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import type { ParsedUrl } from './urlParts.js';

const BYTES_PER_SEGMENT = 100;

/** A checksum for each segment, which covers its position and the number of the URL's segments too. */
const checksumsOf = ({ segments }: ParsedUrl): number[] =>
  segments.map((text, at) => crc32(`${segments.length} ${at} ${text}`));

export class RouteKeys {
  private readonly words: LRUCache<number, true>;
  /** Segments that may yet become words. They are kept apart, so that a crawl's slugs evict no word. */
  private readonly seenOnce: LRUCache<number, true>;

  constructor(maxBytes: number) {
    const max = Math.ceil(maxBytes / 2 / BYTES_PER_SEGMENT);
    const createSet = (): LRUCache<number, true> =>
      new LRUCache({ maxSize: max, sizeCalculation: () => 1 });
    [this.words, this.seenOnce] = [createSet(), createSet()];
  }

  /** The same number for all the URLs of one route. */
  keyOf(url: ParsedUrl): number {
    const pattern = checksumsOf(url).map((checksum) => (this.words.get(checksum) ? checksum : '*'));
    return crc32(`${pattern.join()}?${url.parameterNames.join('&')}`);
  }

  /** Checksums of all that sets this URL apart from the others of its route. */
  variablesOf(url: ParsedUrl): number[] {
    const segments = checksumsOf(url).filter((checksum) => !this.words.has(checksum));
    return [...segments, ...url.parameterValues.map((text) => crc32(text))];
  }

  /** Notes the segments of a page that has been rendered. A segment becomes a word when it is noted again. */
  note(url: ParsedUrl, isArgument: (segment: string) => boolean): void {
    for (const [at, checksum] of checksumsOf(url).entries()) {
      if (this.words.has(checksum) || isArgument(url.segments[at]!)) continue;
      (this.seenOnce.delete(checksum) ? this.words : this.seenOnce).set(checksum, true);
    }
  }
}
