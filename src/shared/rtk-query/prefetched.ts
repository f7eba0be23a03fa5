// A query's result in a page that `prefetchPage` got. It enters the store through RTK Query's own
// `upsertQueryData`, which takes a moment, so until then the hook gives it directly.
import { useEffect, useReducer } from 'react';
import type { Runtime } from '../engine/model.js';
import type { PageGuesses } from '../navigation/guesses.js';
import type { Page } from '../navigation/pages.js';
import { sliceOf, type Entry } from './types.js';

export interface Query {
  reducerPath: string;
  cacheKey: string;
  isFlagged: boolean;
  createUpsert(data: unknown): unknown;
}

interface Found {
  /** The result, while the store does not have it. */
  entry?: Entry;
  /** It is stored now, if nothing has begun that yet. */
  isDue?: boolean;
  awaited?: Page;
}

function find(runtime: Runtime, { reducerPath, cacheKey, isFlagged }: Query): Found {
  const { pages } = runtime.guesses as PageGuesses;
  const entryIn = (state: unknown): Entry | undefined =>
    sliceOf(state, reducerPath)?.queries[cacheKey];
  const own = entryIn(runtime.getState());
  const page = pages.current().find(({ state }) => entryIn(state)?.status === 'fulfilled');
  if (!own && page && !page.used.has(idOf(reducerPath, cacheKey)))
    return { entry: entryIn(page.state), isDue: true };
  if (own?.status === 'pending' && own.data === undefined && page)
    return { entry: entryIn(page.state) };
  const awaited = !own && isFlagged ? pages.awaited() : undefined;
  return { awaited };
}

const idOf = (reducerPath: string, cacheKey: string): string => `${reducerPath} ${cacheKey}`;

/** To be called before RTK Query's hook, so that its effect runs first. `getQuery` gives nothing if it is skipped. */
export function usePrefetched(runtime: Runtime, getQuery: () => Query | undefined): Found {
  const [, renderAgain] = useReducer((count: number) => count + 1, 0);
  const query = runtime.guesses && getQuery();
  const found = query ? find(runtime, query) : {};
  useEffect(() => {
    if (!query) return;
    // Another component may have got there first.
    const { entry, isDue, awaited } = find(runtime, query);
    if (isDue) runtime.dispatch(query.createUpsert(entry!.data));
    if (found.awaited) void found.awaited.over.then(renderAgain);
    if (awaited) return;
    // What the store has from now on is at least as new.
    const { pages } = runtime.guesses as PageGuesses;
    for (const { used } of pages.current()) used.add(idOf(query.reducerPath, query.cacheKey));
  });
  return found;
}
