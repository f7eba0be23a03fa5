import { afterRefetches } from '../engine/advance.js';
import { wake } from '../engine/commit.js';
import { keyOf } from '../engine/key.js';
import type { Run } from '../engine/model.js';
import type { Target } from '../engine/source.js';
import type { Loader } from '../loaders/reader.js';
import { sourceOf, type Procedure } from '../procedures/defineProcedure.js';
import { expectThat, shallowEqual } from '../values.js';
import { readChain, type Chain } from './list.js';
import { dataOf } from './listPage.js';
import { flagsOf, refetch, suspension, throwIfAsked, type HookOptions } from './queryHook.js';
import { useLoader, useRuntime } from './useLoader.js';

interface UseInfiniteQueryOptions<Args, Page> extends HookOptions {
  /** The arguments of the page after this one, or `undefined` or `null` at the end. */
  getNextArgs(lastPage: Page, lastArgs: Args): Args | null | undefined;
}

export interface InfiniteQueryState<Page> {
  /** The pages loaded so far, in order. */
  pages: Page[];
  /** `'idle'` while `enabled` is `false`, and `'loading'` until the first page has arrived. */
  status: 'idle' | 'loading' | 'success' | 'error';
  /** The error of the page at which loading stopped. */
  error: Error | undefined;
  isSuccess: boolean;
  isError: boolean;
  /** The first page is loading. */
  isLoading: boolean;
  /** A call for any page is in flight, or is about to start. */
  isFetching: boolean;
  /** The page that `fetchNextPage` asked for is loading. */
  isFetchingNextPage: boolean;
  /** `getNextArgs` gives arguments for the page after the last. */
  hasNextPage: boolean;
  /** Loads one more page, or tries again for a page that failed. */
  fetchNextPage(): void;
  /**
   * Calls again for every page, in turn. The promise resolves when the calls have settled, and never rejects.
   */
  refetch(): Promise<void>;
}

type Actions = Pick<InfiniteQueryState<unknown>, 'fetchNextPage' | 'refetch'>;

/** What the actions work on. It is updated in place, so that the actions can stay the same functions. */
interface Latest {
  run: Run;
  first: Target;
  chain: Chain | undefined;
}

interface Snapshot {
  state: Omit<InfiniteQueryState<unknown>, keyof Actions>;
  actions: Actions;
  latest: Latest;
  pending?: unknown;
  failure?: unknown;
}

const actionsFor = (latest: Latest): Actions => ({
  refetch() {
    const { run, first } = latest;
    const since = run.runtime.clock;
    void refetch(run, first);
    return afterRefetches(run.runtime, since, (slot) =>
      slot.key === first.key
        ? slot.source === first.source
        : latest.run.reads.some((read) => read.slot === slot),
    );
  },
  fetchNextPage() {
    const { run, chain } = latest;
    if (!chain?.hasNextPage && !chain?.last.result.error) return;
    const { list, pages, last, isBusy, hasNextPage } = chain;
    if (hasNextPage) list.wanted = Math.max(list.wanted, pages.length + 1);
    if (last.result.error && !isBusy) void refetch(run, last.target);
    wake(run.runtime);
  },
});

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
  const first = { source, args, key: keyOf(args) };
  const { enabled = true, suspense } = options;

  const load: Loader<Snapshot>['load'] = (run, isServer, last) => {
    const isSameList = last?.latest.first.source === source && last.latest.first.key === first.key;
    const previous = isSameList ? last : undefined;
    const chain = enabled
      ? readChain(run, isServer, first, options as never, previous?.latest.chain)
      : undefined;
    const wanted = chain?.list.wanted ?? 0;
    // During a refresh the old chain's pages are on screen but not among the reads, so check them here.
    run.hasChanged = () =>
      chain !== undefined &&
      (chain.list.wanted !== wanted ||
        (!isServer &&
          chain.shown.some((page, at) => dataOf(run.runtime, page) !== chain.pages[at])));

    let pages = chain?.pages ?? [];
    if (shallowEqual(pages, previous?.state.pages)) pages = previous!.state.pages;
    const isFetching = chain?.isBusy ?? false;
    const isLoading = isFetching && pages.length === 0;
    const hasNextPage = chain?.hasNextPage ?? false;
    const isFetchingNextPage = isFetching && hasNextPage && wanted > pages.length;
    const error =
      isLoading || isFetchingNextPage ? undefined : (chain?.last.result.error as Error | undefined);
    const status = !enabled ? 'idle' : error ? 'error' : isLoading ? 'loading' : 'success';
    const state: Snapshot['state'] = {
      pages,
      status,
      error,
      isLoading,
      isFetching,
      isFetchingNextPage,
      hasNextPage,
      ...flagsOf(status),
    };
    const pending = suspense && isLoading ? suspension(run, chain!.last, options) : undefined;
    const failure = isServer || isFetching ? undefined : error;
    const latest = Object.assign(previous?.latest ?? {}, { run, first, chain });
    if (previous && previous.failure === failure && shallowEqual(previous.state, state)) {
      return Object.assign(previous, { pending });
    }
    return { state, actions: previous?.actions ?? actionsFor(latest), latest, pending, failure };
  };

  const loader = { name, props: first.key, load };
  const snapshot = useLoader(useRuntime(), loader, [source, first.key, options]);
  if (snapshot.pending) throw snapshot.pending;
  throwIfAsked(options, snapshot.failure);
  return { ...snapshot.state, ...snapshot.actions } as InfiniteQueryState<Page>;
}
