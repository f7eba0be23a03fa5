// A query's result in a page that `prefetchPage` got. It enters the store through RTK Query's own
// `upsertQueryData`, which takes a moment, so until then the hook gives it directly.
import { useEffect, useReducer } from 'react';
import { keyOf } from '../engine/key.js';
import type { Entries, Runtime, Traffic } from '../engine/model.js';
import type { PageGuesses } from '../navigation/guesses.js';
import type { Page } from '../navigation/pages.js';
import { sliceOf, type Entry } from './types.js';

export interface Query {
  reducerPath: string;
  cacheKey: string;
  arg: unknown;
  isFlagged: boolean;
  createUpsert(data: unknown): unknown;
}

interface Found {
  /** The result, while the store does not have it. */
  entry?: Entry;
  /** Nothing has begun to store it yet. */
  isDue?: boolean;
  awaited?: Page;
}

const beingStored = /* @__PURE__ */ new WeakSet<Entry>();

const pagesOf = ({ guesses }: Traffic): PageGuesses['pages'] => (guesses as PageGuesses).pages;

const idOf = (reducerPath: string, cacheKey: string): string => `${reducerPath} ${cacheKey}`;

/** The API's actions after which any prefetched result may be out of date. */
const WRITES =
  /\/(executeMutation\/\w+|invalidateTags|resetApiState|queryResultPatched|cacheEntriesUpserted)$/;

/** To be told of each of an API's own actions, once pages have been prefetched. */
export function noteAction(runtime: Traffic, reducerPath: string, action: object): void {
  const { type, meta } = action as { type: string; meta?: { arg?: { queryCacheKey?: string } } };
  if (WRITES.test(type)) return runtime.guesses!.outdate();
  const cacheKey = type.endsWith('/executeQuery/pending') && meta?.arg?.queryCacheKey;
  // What the store has from now on is at least as new.
  if (cacheKey)
    for (const { used } of pagesOf(runtime).current()) used.add(idOf(reducerPath, cacheKey));
}

function find(runtime: Entries & Traffic, { reducerPath, cacheKey, arg, isFlagged }: Query): Found {
  const pages = pagesOf(runtime);
  const entryIn = (state: unknown): Entry | undefined =>
    sliceOf(state, reducerPath)?.queries[cacheKey];
  const own = entryIn(runtime.getState());
  const page = pages.current().find(({ state }) => {
    const entry = entryIn(state);
    // With `serializeQueryArgs`, one cache key may stand for many arguments.
    return entry?.status === 'fulfilled' && keyOf(entry.originalArgs) === keyOf(arg);
  });
  const entry = entryIn(page?.state);
  if (own) return own.status === 'pending' && entry && beingStored.has(entry) ? { entry } : {};
  if (page && !page.used.has(idOf(reducerPath, cacheKey))) return { entry, isDue: true };
  return { awaited: isFlagged ? pages.awaited() : undefined };
}

/** To be called before RTK Query's hook, so that its effect runs first. `getQuery` gives nothing if it is skipped. */
export function usePrefetched(runtime: Runtime, getQuery: () => Query | undefined): Found {
  const [, renderAgain] = useReducer((count: number) => count + 1, 0);
  const query = runtime.guesses && getQuery();
  const found = query ? find(runtime, query) : {};
  const { awaited } = found;
  useEffect(() => void awaited?.over.then(renderAgain), [awaited]);
  useEffect(() => {
    // Another component may have got there first.
    const { entry, isDue } = found.isDue ? find(runtime, query!) : found;
    if (!entry || !isDue) return;
    beingStored.add(entry);
    const stored = runtime.dispatch(query!.createUpsert(entry.data)) as Promise<unknown>;
    void stored.then(() => beingStored.delete(entry));
  });
  return found;
}
