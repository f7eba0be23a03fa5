/** What a cache knows about a key. */
export interface Lookup<Value = string> {
  /** What is stored, and how much longer it will be kept. */
  entry?: { text: Value; remainingMs: number };
  /** Grows with every invalidation, and so tells whether a call started before or after one. */
  generation: number;
  /** The generation that last invalidated any of the tags that were asked about. */
  invalidatedAt: number;
}

export interface Terms {
  keepMs: number;
  tags: readonly string[];
  /** The generation of the lookup that came before the value was made. */
  generation: number;
}

/** The part of a cache that holds one kind of value: results or pages. For Headwater's own use. */
interface Shelf<Value> {
  /** `undefined` means that the cache cannot be asked just now. */
  get(key: string, tags: readonly string[]): Lookup<Value> | Promise<Lookup<Value> | undefined>;
  /**
   * Stores nothing, and gives `false`, if a tag may have been invalidated after `generation`. `undefined` is
   * as for `get`.
   */
  set(key: string, value: Value, terms: Terms): boolean | Promise<boolean | undefined>;
}

/** Where the results of procedures with `share`, and stored pages, are kept across requests. */
export interface SharedCache extends Shelf<string> {
  /**
   * Drops every result and page that has one of these tags, and keeps calls and renders in flight from
   * storing more.
   */
  invalidate(tags: string | readonly string[]): Promise<void>;
  /** For Headwater's own use. */
  pages?: Shelf<Buffer> & { readonly maxBytes: number; readonly maxTags?: number };
}

/** The largest page that any cache takes. */
export const MAX_PAGE_BYTES = 4 * 2 ** 20;

/** Used in place of `Infinity`: about three years. */
export const LONGEST_MS = 1e11;
