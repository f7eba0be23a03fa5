// A source describes one kind of call to the engine. `defineProcedure`, `setProcedures` and the
// adapters each build one, and the engine does the rest: keys, joining, superseding, failures.
import type { FetchClient } from '../types.js';
import type { Cache, Entry, Table } from './cache.js';

/** What a procedure's `call` is given. */
export interface Call<Args = void, State = unknown> {
  /** The arguments that the caller passed. */
  args: Args;
  /** The store's `fetchClient`, or else the global `fetch`. */
  fetchClient: FetchClient;
  /** Gives the store's state. On the server it throws in a public procedure. */
  getState: () => State;
  /** Aborts when nobody wants the result any more. */
  signal: AbortSignal;
}

/** A call as the engine makes it. The procedure's name is for messages. */
export interface NamedCall extends Call<unknown> {
  name: string;
}

/**
 * When the browser calls again for an entry that it already has. By default it never does. A reader's
 * setting wins over the procedure's, and the procedure's over that of `setDefaults`.
 */
export interface Freshness {
  /** A new reader of an entry this old refetches it, and sees the old data meanwhile. Default: never stale. */
  staleMs?: number;
  /** Refetch when the page is looked at again, unless the entry is younger than `staleMs`. Default `false`. */
  refetchOnFocus?: boolean;
  /** Refetch when the network comes back, unless the entry is younger than `staleMs`. Default `false`. */
  refetchOnReconnect?: boolean;
  /**
   * Refetch this long after each result, while the entry is shown and the page is visible. Default 0,
   * which is never.
   */
  refetchIntervalMs?: number;
}

export interface QueryOptions extends Freshness {
  /** Call even if there is a cached result or a call in flight. Default `false`. */
  forceFetch?: boolean;
}

/** What the server may do with a call that gives every visitor the same result. */
export interface Sharing {
  /**
   * Says that the result is the same for every visitor. On the server the call then gets no
   * credentials and no `getState`, and may be started before the tree asks for it. Default `false`.
   */
  public?: boolean;
  /** Lets the server share the result between requests. It needs `public: true`. Default: not shared. */
  share?: {
    /** How long a shared result is fresh. */
    ttlMs: number;
    /** How long after `ttlMs` the result is still served, while one call refreshes it. Default 0. */
    staleMs?: number;
  };
}

/** How the browser manages the calls and entries of a typed procedure. */
export interface Lifetime {
  /**
   * How often the browser tries again after a failure, with backoff. It never retries a mutation, or
   * an expected error (a 4xx other than 408 and 429). Default 2.
   */
  retries: number;
  /** How long the browser lets a call take, retries included. A mutation has no limit. Default 30 000. */
  timeoutMs: number;
  /** How long the browser keeps an entry that no component shows. Default 300 000. */
  keepMs: number;
}

/** A store's settings for the procedures that do not set their own. */
export interface Defaults extends Freshness, Partial<Lifetime> {
  /**
   * Hears of each call that fails in the browser, once, after its retries. That includes a 4xx.
   * Default: none.
   */
  onError?(error: unknown, call: { procedure: string; args: unknown; isMutation: boolean }): void;
}

export type Outcome = { data: unknown } | { error: unknown };

/** A source with its arguments: one thing that can be called and cached. */
export interface Target {
  source: Source;
  args: unknown;
  key: string;
}

/** A finished call, on its way into the cache. */
export interface Landing extends Target {
  outcome: Outcome;
  /** The entry that would be stored by default. */
  entry: Entry;
  /** A newer call or write has already changed the entry, so this call must leave the entry alone. */
  isSuperseded: boolean;
  /** A component is waiting for the call, or showing its entry. */
  isWatched: boolean;
  /** Missing when the result was at hand, and no call was made. */
  flight?: { startedAt: number };
}

export interface Source extends Table, Sharing, Freshness, Partial<Lifetime> {
  /** Makes the call. An error that is thrown synchronously reaches whoever dispatched. */
  call(context: NamedCall): PromiseLike<unknown>;
  /** `data` is `undefined` while the call is in flight, and after a failure. */
  tags?(args: unknown, data: unknown): readonly string[];
  /**
   * The browser aborts and retries this source's calls, and evicts its entries. Otherwise it does
   * none of that, as in iguazu.
   */
  isManaged?: boolean;
  /** Finds the entry. By default it is the one under the target's key. */
  read?(cache: Cache, target: Target): Entry | undefined;
  /** Stores a landing, and gives what the call's promise settles with. */
  write?(cache: Cache, landing: Landing): Outcome;
  /** Tidies up when the last reader has left. */
  release?(cache: Cache, target: Target): void;
}

/** The source's own setting, or else, for a managed source, the store's default. */
export const settingOf = <Name extends keyof (Freshness & Lifetime)>(
  { defaults }: { defaults?: Defaults },
  source: Source,
  name: Name,
): Defaults[Name] => source[name] ?? (source.isManaged ? defaults?.[name] : undefined);

type TagList = readonly string[] | undefined;

/** Whether any of these tags is in one of the lists. */
export const hasAnyTag = (tags: TagList, ...lists: TagList[]): boolean =>
  lists.some((list) => list?.some((tag) => tags?.includes(tag)));

export const idOf = (source: Source, key: string): string =>
  `${source.slice.id} ${source.name} ${key}`;

export const readEntry = (cache: Cache, target: Target): Entry | undefined =>
  target.source.read ? target.source.read(cache, target) : cache.get(target.source, target.key);
