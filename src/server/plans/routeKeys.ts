// Tells routes apart with no help from a router. URLs share a route if they have as many segments, the
// same parameters, and the same words. A word is a segment that has come twice in one place, and was
// not an argument: `countries`, but not `BRA`. Only checksums are kept.
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import type { ParsedUrl } from './urlParts.js';

const BYTES_FOR_EACH = 100;

/** A checksum for each segment, which also tells its place and its URL's length. */
const marksOf = ({ segments }: ParsedUrl): number[] =>
  segments.map((text, at) => crc32(`${segments.length} ${at} ${text}`));

export class RouteKeys {
  private readonly words: LRUCache<number, true>;
  /** Apart from the words, so that a crawl's slugs evict none of those. */
  private readonly seenOnce: LRUCache<number, true>;

  constructor(maxBytes: number) {
    const max = Math.ceil(maxBytes / 2 / BYTES_FOR_EACH);
    const createSet = (): LRUCache<number, true> =>
      new LRUCache({ maxSize: max, sizeCalculation: () => 1 });
    [this.words, this.seenOnce] = [createSet(), createSet()];
  }

  keyOf(url: ParsedUrl): number {
    const pattern = marksOf(url).map((mark) => (this.words.get(mark) ? mark : '*'));
    return crc32(`${pattern.join()}?${url.query.join('&')}`);
  }

  /** Checksums of all that sets this URL apart from the others of its route. */
  variablesOf(url: ParsedUrl): number[] {
    const segments = marksOf(url).filter((mark) => !this.words.has(mark));
    return [...segments, ...url.values.map((text) => crc32(text))];
  }

  note(url: ParsedUrl, isArgument: (segment: string) => boolean): void {
    for (const [at, mark] of marksOf(url).entries()) {
      if (this.words.has(mark) || isArgument(url.segments[at]!)) continue;
      (this.seenOnce.delete(mark) ? this.words : this.seenOnce).set(mark, true);
    }
  }
}
