// The page's state format. Cached pages outlive a release, so every version stays readable:
// docs/formats.md describes it, and test/formats holds a sample of each.
import { singleton } from '../singleton.js';

/**
 * The readable versions. A state is written in the lowest version that can hold it, so older releases
 * read most pages.
 */
export const STATE_VERSIONS = [1, 2];
export const ROOT_ID = 'root';
export const STATE_ID = 'headwater-state';
export const LATE_ATTRIBUTE = 'data-headwater-late';

/** Tells a prefetch whom its page was rendered for: `visitor` or `nobody`. */
export const FOR_HEADER = 'Headwater-For';

/** The digest of a Suspense boundary that the server left to the browser on purpose. */
export const LEFT_TO_BROWSER = 'headwater:browser';

/** The JSON inside the state element. */
export interface PageState {
  version: number;
  /** The encoded Redux state. */
  state: unknown;
  /** The calls whose results follow later in this response, and how long they may take. */
  late?: { ids: string[]; waitMs: number };
  /** The ids of the `useThunk` calls that the server finished, which hydration does not repeat. */
  thunks?: string[];
  /** The RTK Query entries that anything but a hook subscribed to: `[reducerPath, cacheKey, options]`. */
  subscriptions?: [string, string, object?][];
  /** Set when the app gave no HTML: the deadline passed first, or `prepare` threw `notFound()`. */
  isEmpty?: true;
}

/** The JSON inside a late element. With no `outcome`, the browser makes the call itself. */
export interface LateResult {
  id: string;
  outcome?: unknown;
  /** Left out for version 1. */
  version?: number;
}

/** Teaches the serialiser a class. Give the same `types` to `ssr` and to `hydrate`. */
export interface SerializableType<Value = unknown, Data = unknown> {
  /** Whether a value is of this type. */
  is(value: unknown): boolean;
  /** Turns a value into data that can be serialised. */
  encode(value: Value): Data;
  /** Makes the value again from what `encode` gave. */
  decode(data: Data): Value;
}

export type SerializableTypes = Record<string, SerializableType>;

/** The key under which a sealed value keeps its contents. See seal.ts. */
export const SEALED = Symbol.for('headwater.sealed');

/** The `types` and an Immutable.js collection, kept for reviving values after `hydrate` has returned. */
export const revival = singleton<{ types?: SerializableTypes; immutable?: object }>(
  'revival',
  () => ({}),
);
