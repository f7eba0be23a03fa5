// Each page is an ordinary cache entry. The hook only remembers how many of them it wants.
import { useState } from 'react';
import { keyOf } from '../engine/key.js';
import type { Slot } from '../engine/runtime.js';
import type { Target } from '../engine/source.js';
import type { Loader } from '../loaders/reader.js';
import { sourceOf, type Procedure } from '../procedures/defineProcedure.js';
import { singleton } from '../singleton.js';
import { expectThat, shallowEqual } from '../values.js';
import { readTarget, refetchAll, suspension, type HookOptions } from './queryHook.js';
import { useBinding, useLoader } from './useLoader.js';

export interface UseInfiniteQueryOptions<Args, Page> extends HookOptions {
  /** The arguments of the page after this one, or `undefined` or `null` at the end. */
  getNextArgs(lastPage: Page, lastArgs: Args): Args | null | undefined;
}

export interface InfiniteQueryState<Page> {
  /** The pages loaded so far, in order. */
  pages: Page[];
  status: 'idle' | 'loading' | 'success' | 'error';
  error: Error | undefined;
  /** The first page is loading. */
  isLoading: boolean;
  isFetching: boolean;
  isFetchingNextPage: boolean;
  hasNextPage: boolean;
  /** Loads one more page, or tries again if the last one failed. */
  fetchNextPage(): void;
  /** Calls again for every page. It resolves when they have settled, and never rejects. */
  refetch(): Promise<void>;
}

interface Snapshot {
  id: string;
  state: Omit<InfiniteQueryState<unknown>, 'fetchNextPage' | 'refetch'>;
  actions: Pick<InfiniteQueryState<unknown>, 'fetchNextPage' | 'refetch'>;
  /** What the actions work on, kept current so that they can stay the same functions. */
  latest: { targets: Target[]; first?: Slot; next?: 'load' | 'retry' };
  pending?: unknown;
}

// Kept with the first page, so that going back to a list shows as much of it as before.
const wanted = singleton(
  'wantedPages',
  () => new WeakMap<Slot, { count: number; clearedAt?: number }>(),
);

/**
 * Reads a list page by page. With `ssr`, the server renders the first page.
 *
 * @example
 * useInfiniteQuery(listCountries, { cursor: 0 }, {
 *   getNextArgs: (page) => (page.next ? { cursor: page.next } : undefined),
 * });
 */
export function useInfiniteQuery<Args, Page>(
  procedure: Procedure<Args, Page>,
  args: NoInfer<Args>,
  options: UseInfiniteQueryOptions<NoInfer<Args>, Page>,
): InfiniteQueryState<Page> {
  const source = sourceOf(procedure);
  const name = `useInfiniteQuery(${source.name})`;
  const getNextArgs = options?.getNextArgs;
  expectThat(typeof getNextArgs === 'function', `${name}: getNextArgs`, 'a function', getNextArgs);
  const key = keyOf(args);
  const [requests, setRequests] = useState(0);

  const load: Loader<Snapshot>['load'] = (_store, run, isServer, last) => {
    const id = source.name + key;
    const previous = last?.id === id ? last : undefined;
    const { enabled = true } = options;
    const targets: Target[] = [];
    let pages: unknown[] = [];
    let target: Target | undefined = enabled ? { source, args, key } : undefined;
    let [count, isWaiting, error, pending]: [number, boolean, unknown?, unknown?] = [1, false];

    while (target && pages.length < count) {
      const reading = readTarget(run, isServer, target, options);
      const { read, result } = reading;
      const asked = targets.push(target) === 1 && read && !isServer && wanted.get(read.slot);
      if (asked && asked.clearedAt === run.runtime.clearedAt) ({ count } = asked);
      const hasPage = read?.entry && (!result.error || 'data' in read.entry);
      isWaiting = !hasPage && (result.status === 'loading' || (!isServer && Boolean(read?.flight)));
      if (!isWaiting) error ??= result.error;
      if (isWaiting && pages.length === 0 && options.suspense) {
        pending = suspension(run, reading, options);
      }
      if (!hasPage) break;
      pages.push(result.data);
      const next = getNextArgs(result.data as Page, target.args as Args);
      target = next == null ? undefined : { source, args: next, key: keyOf(next) };
    }

    const latest = Object.assign(previous?.latest ?? {}, {
      targets,
      first: run.reads[0]?.slot,
      next: isWaiting || !target ? undefined : targets.length > pages.length ? 'retry' : 'load',
    } as const);
    const isFetchingNextPage = isWaiting && pages.length > 0;
    // A refetch moved a cursor. The old later pages stay on screen until their successors arrive.
    if (isFetchingNextPage)
      pages = [...pages, ...(previous?.state.pages.slice(pages.length) ?? [])];
    if (shallowEqual(pages, previous?.state.pages)) pages = previous!.state.pages;
    const isLoading = isWaiting && pages.length === 0;
    const state: Snapshot['state'] = {
      pages,
      status: !enabled ? 'idle' : error ? 'error' : isLoading ? 'loading' : 'success',
      error: error as Error | undefined,
      isLoading,
      isFetching: isWaiting || (!isServer && run.reads.some((read) => read.flight)),
      isFetchingNextPage,
      hasNextPage: pages.length > 0 && target !== undefined,
    };
    if (previous && shallowEqual(previous.state, state))
      return Object.assign(previous, { pending });

    const actions = previous?.actions ?? {
      refetch: () => refetchAll(run, latest.targets),
      fetchNextPage() {
        if (latest.next === 'retry') void refetchAll(run, latest.targets.slice(-1));
        if (latest.next !== 'load' || !latest.first) return;
        wanted.set(latest.first, {
          count: latest.targets.length + 1,
          clearedAt: run.runtime.clearedAt,
        });
        setRequests((made) => made + 1);
      },
    };
    return { id, state, actions, latest, pending };
  };

  const inputs = [source, key, requests, options];
  const loader = { name, props: key, load, isPure: true };
  const { state, actions, pending } = useLoader(useBinding(), loader, inputs);
  if (pending) throw pending;
  return { ...state, ...actions } as InfiniteQueryState<Page>;
}
