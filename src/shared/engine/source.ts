// A source describes one kind of call to the engine. `defineProcedure`, `setProcedures` and the
// adapters each build one, and the engine does the rest: keys, joining, superseding, failures.
import type { FetchClient } from '../types.js';
import type { Cache, Entry, Table } from './cache.js';

/** What a procedure's `call` is given. */
export interface Call<Args = void, State = unknown> {
  args: Args;
  /** The store's `fetchClient`, or else the global `fetch`. */
  fetchClient: FetchClient;
  /** Throws in a public procedure on the server. */
  getState: () => State;
  /** Aborts when nobody wants the result any more. */
  signal: AbortSignal;
}

/** A call as the engine makes it. The procedure's name is for messages. */
export interface NamedCall extends Call<unknown> {
  name: string;
}

/** When the browser asks again for something it already has. By default it never does. */
export interface Freshness {
  /** A new reader of an entry this old refetches it, and sees the old data meanwhile. */
  staleMs?: number;
  /** Refetch when the page is looked at again, unless the entry is younger than `staleMs`. */
  refetchOnFocus?: boolean;
  /** Refetch when the network comes back, unless the entry is younger than `staleMs`. */
  refetchOnReconnect?: boolean;
  /** Refetch this long after each result, while the entry is shown and the page is visible. */
  refetchIntervalMs?: number;
}

export interface QueryOptions extends Freshness {
  /** Call even if there is a cached result or a call in flight. */
  forceFetch?: boolean;
}

/** What the server may do with a read that gives everyone the same answer. */
export interface Sharing {
  /**
   * On the server the call gets no credentials and no `getState`, and may be started before the
   * tree asks for it. Default `false`.
   */
  public?: boolean;
  /**
   * Caches a public procedure across requests: fresh for `ttlMs`, then served for `staleMs` more
   * (default 0) while it is refreshed.
   */
  share?: { ttlMs: number; staleMs?: number };
}

/** How the browser manages the calls and entries of a typed procedure. */
export interface Lifetime {
  /** Further tries after a failure, with backoff. Never for a mutation, or a 4xx other than 408 and 429. Default 2. */
  retries: number;
  /** How long a read may take, retries included. Default 30 000. */
  timeoutMs: number;
  /** How long an entry that nothing shows is kept. Default 300 000. */
  keepMs: number;
}

/** What a store gives the procedures that do not say for themselves. */
export interface Defaults extends Freshness, Partial<Lifetime> {
  /** Hears of each call that fails in the browser, once, after its retries. That includes a 4xx. */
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
  /** A newer call or write has already changed the entry, so this one must leave it alone. */
  isSuperseded: boolean;
  /** A component is waiting for it, or showing its entry. */
  isWatched: boolean;
  /** Missing when the result was at hand, and no call was made. */
  flight?: { startedAt: number };
}

export interface Source extends Table, Sharing, Freshness, Partial<Lifetime> {
  /** May throw at once, which reaches whoever dispatched. */
  call(context: NamedCall): PromiseLike<unknown>;
  /** `data` is `undefined` while the call is in flight, and after a failure. */
  tags?(args: unknown, data: unknown): readonly string[];
  /** Without it nothing is aborted, retried or evicted, as in iguazu. */
  isManaged?: boolean;
  /** Finds the entry. By default it is the one under the target's key. */
  read?(cache: Cache, target: Target): Entry | undefined;
  /** Stores a landing, and gives what the call's promise settles with. */
  write?(cache: Cache, landing: Landing): Outcome;
  /** Tidies up when the last reader has left. */
  release?(cache: Cache, target: Target): void;
}

/** A setting of the source's own, or else of its store's. */
export const settingOf = <Name extends keyof (Freshness & Lifetime)>(
  { defaults }: { defaults?: Defaults },
  source: Source,
  name: Name,
): Defaults[Name] => source[name] ?? (source.isManaged ? defaults?.[name] : undefined);

type TagList = readonly string[] | undefined;

/** Whether any of these tags is in one of the lists. */
export const shareTag = (tags: TagList, ...lists: TagList[]): boolean =>
  lists.some((list) => list?.some((tag) => tags?.includes(tag)));

export const idOf = (source: Source, key: string): string =>
  `${source.slice.id} ${source.name} ${key}`;

export const readEntry = (cache: Cache, target: Target): Entry | undefined =>
  target.source.read ? target.source.read(cache, target) : cache.get(target.source, target.key);
