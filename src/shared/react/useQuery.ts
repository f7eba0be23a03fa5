import { keyOf } from '../engine/key.js';
import { reuse } from '../engine/reuse.js';
import type { Target } from '../engine/source.js';
import type { Loader } from '../loaders/reader.js';
import { sourceOf, type Procedure } from '../procedures/defineProcedure.js';
import { shallowEqual } from '../values.js';
import {
  flagsOf,
  readTarget,
  refetch,
  suspension,
  throwIfAsked,
  type Flags,
  type HookOptions,
} from './queryHook.js';
import { useLoader, useRuntime } from './useLoader.js';

export interface UseQueryOptions<Data, Selected = Data> extends HookOptions {
  /**
   * Picks or reshapes the data. A change to a part that it leaves out gives no new `data`. Default:
   * all the data.
   */
  select?: (data: Data) => Selected;
  /** While new arguments load, keep giving the data of the previous arguments. Default `false`. */
  keepPreviousData?: boolean;
}

export type QueryState<Data> = Flags<
  | { status: 'idle'; data: undefined; error: undefined; isLoading: false }
  | { status: 'loading'; data: undefined; error: undefined; isLoading: true }
  | { status: 'success'; data: Data; error: undefined; isLoading: false }
  /** After a failed refetch the old data is still there. */
  | { status: 'error'; data: Data | undefined; error: Error; isLoading: false }
> & {
  /** Under `keepPreviousData`: `data` is still that of the last arguments. */
  isPreviousData: boolean;
  /** A call is in flight, whether or not there is data to show. */
  isFetching: boolean;
  /** Calls again. The promise resolves when the call has settled, and never rejects. */
  refetch(): Promise<void>;
};

interface Snapshot {
  state: QueryState<unknown>;
  target: Target;
  /** The data before `select`, to show again under `keepPreviousData`. */
  shown?: { data: unknown; signedOutAt: number };
  select: unknown;
  /** What to throw at Suspense, and at an error boundary. */
  pending?: unknown;
  failure?: unknown;
}

/**
 * Reads a procedure, calling it if need be.
 *
 * @example const { data, error, isLoading } = useQuery(getCountry, { code }, { ssr: true });
 */
export function useQuery<Args, Data, Selected = Data>(
  procedure: Procedure<Args, Data>,
  ...rest: undefined extends Args
    ? [args?: NoInfer<Args>, options?: UseQueryOptions<Data, Selected>]
    : [args: NoInfer<Args>, options?: UseQueryOptions<Data, Selected>]
): QueryState<Selected>;
export function useQuery<Data, Selected>(
  procedure: object,
  args?: unknown,
  options: UseQueryOptions<Data, Selected> = {},
): QueryState<Selected> {
  const source = sourceOf(procedure);
  const target = { source, args, key: keyOf(args) };
  const runtime = useRuntime();
  const quick = runtime.server?.readQuickly(target, options);
  if (quick) return quick as QueryState<Selected>;
  const name = `useQuery(${source.name})`;
  const { enabled = true, select, keepPreviousData, suspense } = options;

  const load: Loader<Snapshot>['load'] = (run, isServer, previous) => {
    const reading = enabled ? readTarget(run, isServer, target, options) : undefined;
    const entry = reading?.read?.entry;
    const isWaiting = reading?.result.status === 'loading';
    const error = reading?.result.error;
    // Hydration reads the server's state, which is from before any sign-out.
    const signedOutAt = isServer ? 0 : run.runtime.signedOutAt;
    const isSameTarget = previous?.target.source === source && previous.target.key === target.key;
    const before = previous?.shown?.signedOutAt === signedOutAt ? previous.shown : undefined;
    const isPreviousData = !!(isWaiting && keepPreviousData && before);
    const hasData = entry && (!error || 'data' in entry);
    const shown = isPreviousData ? before : hasData ? { data: entry.data, signedOutAt } : undefined;
    const isLoading = isWaiting && !shown;

    let data = shown?.data;
    if (shown && select) {
      const isSameInput = before && before.data === data && previous!.select === select;
      data = isSameInput ? previous!.state.data : reuse(previous?.state.data, select(data as Data));
    }
    const status = !enabled ? 'idle' : error ? 'error' : isLoading ? 'loading' : 'success';
    const isFetching = isWaiting || (!isServer && !!reading?.read?.flight);
    const state = {
      data,
      error,
      status,
      isLoading,
      isFetching,
      isPreviousData,
      refetch: isSameTarget ? previous.state.refetch : () => refetch(run, target),
      ...flagsOf(status),
    } as QueryState<unknown>;
    const pending = suspense && isLoading ? suspension(run, reading, options) : undefined;
    const failure = isServer || isFetching ? undefined : error;
    const snapshot = { state, target, shown, select, pending, failure };
    const isSame = previous && previous.failure === failure && shallowEqual(previous.state, state);
    return isSame ? Object.assign(previous, snapshot, { state: previous.state }) : snapshot;
  };

  const inputs = [source, target.key, options];
  const loader = { name, props: target.key, load };
  // eslint-disable-next-line react-hooks/rules-of-hooks -- Only the server returns early, and it keeps no state.
  const { state, pending, failure } = useLoader(runtime, loader, inputs);
  if (pending) throw pending;
  throwIfAsked(options, failure);
  return state as QueryState<Selected>;
}
