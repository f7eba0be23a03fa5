/** What a cache knows about a key. */
export interface Lookup {
  /** The stored text, and how much longer it will be kept. */
  entry?: { text: string; remainingMs: number };
  /** Grows with every invalidation. It orders a call's start against invalidations after it. */
  generation: number;
  /** The generation that last invalidated any of the tags that were asked about. */
  invalidatedAt: number;
}

/** Where the results of procedures with `share` are kept, across requests. */
export interface SharedCache {
  /** Drops every result with one of these tags, and keeps calls in flight from storing one. */
  invalidate(tags: string | readonly string[]): Promise<void>;
  /** For Headwater's own use. `undefined` means that the cache cannot be asked just now. */
  get(key: string, tags: readonly string[]): Lookup | Promise<Lookup | undefined>;
  /** For Headwater's own use. Stores nothing, and gives `false`, if a tag was invalidated after `generation`. */
  set(
    key: string,
    text: string,
    options: { keepMs: number; tags: readonly string[]; generation: number },
  ): boolean | Promise<boolean>;
}
