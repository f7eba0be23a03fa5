import { keyOf } from '../engine/key.js';
import { reuse } from '../engine/reuse.js';
import type { Loader } from '../loaders/reader.js';
import { sourceOf, type Procedure } from '../procedures/defineProcedure.js';
import { shallowEqual } from '../values.js';
import { readTarget, refetchAll, suspension, type HookOptions } from './queryHook.js';
import { useBinding, useLoader } from './useLoader.js';

export interface UseQueryOptions<Data, Selected = Data> extends HookOptions {
  /** Picks or reshapes the data. The component renders only when what it picked changes. */
  select?: (data: Data) => Selected;
  /** While new arguments load, keep giving the data of the last ones. */
  keepPreviousData?: boolean;
}

export type QueryState<Data> = (
  | { status: 'idle'; data: undefined; error: undefined; isLoading: false }
  | { status: 'loading'; data: undefined; error: undefined; isLoading: true }
  | { status: 'success'; data: Data; error: undefined; isLoading: false }
  /** After a failed refetch the old data is still there. */
  | { status: 'error'; data: Data | undefined; error: Error; isLoading: false }
) & {
  /** A call is in flight, whether or not there is data to show. */
  isFetching: boolean;
  /** Calls again. It resolves when the call has settled, and never rejects. */
  refetch(): Promise<void>;
};

interface Snapshot {
  state: QueryState<unknown>;
  id: string;
  /** The data before `select`, to show again under `keepPreviousData`. */
  shown?: { data: unknown; clearedAt?: number };
  pending?: unknown;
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
  const name = `useQuery(${source.name})`;
  const target = { source, args, key: keyOf(args) };
  const { enabled = true, select, keepPreviousData, suspense } = options;

  const load: Loader<Snapshot>['load'] = (_store, run, isServer, previous) => {
    const id = name + target.key;
    const reading = enabled ? readTarget(run, isServer, target, options) : undefined;
    const entry = reading?.read?.entry;
    const isWaiting = reading?.result.status === 'loading';
    const error = reading?.result.error;
    const { clearedAt } = run.runtime;
    let shown: Snapshot['shown'] =
      entry && (!error || 'data' in entry) ? { data: entry.data, clearedAt } : undefined;
    if (isWaiting && keepPreviousData && previous?.shown?.clearedAt === clearedAt)
      shown = previous?.shown;
    const isLoading = isWaiting && !shown;

    let data = shown?.data;
    if (shown && select) data = reuse(previous?.state.data, select(data as Data));
    const state = {
      data,
      error,
      status: !enabled ? 'idle' : error ? 'error' : isLoading ? 'loading' : 'success',
      isLoading,
      isFetching: isWaiting || (!isServer && reading?.read?.flight !== undefined),
      refetch: previous?.id === id ? previous.state.refetch : () => refetchAll(run, [target]),
    } as QueryState<unknown>;
    const pending = suspense && isLoading ? suspension(run, reading, options) : undefined;
    if (!previous || !shallowEqual(previous.state, state)) return { state, id, shown, pending };
    return Object.assign(previous, { shown, pending });
  };

  const inputs = [source, target.key, options];
  const loader = { name, props: target.key, load, isPure: true };
  const { state, pending } = useLoader(useBinding(), loader, inputs);
  if (pending) throw pending;
  return state as QueryState<Selected>;
}
