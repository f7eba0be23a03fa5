import { scheduleEviction } from '../engine/evict.js';
import { overwrite } from '../engine/write.js';
import { writing } from '../store/writing.js';
import { keyOf } from '../engine/key.js';
import { query, select, toResult } from '../engine/query.js';
import { createThunk } from '../store/runtime.js';
import { slotOf } from '../engine/slots.js';
import type { Call, Freshness, Lifetime, QueryOptions, Sharing, Source } from '../engine/source.js';
import type { QueryResult, Thunk } from '../types.js';
import { callAsync, expectThat, noop } from '../values.js';
import { register, type Tags } from './registry.js';

interface ProcedureOptions<Args, Data, State = unknown>
  extends Freshness, Sharing, Partial<Lifetime> {
  /** The name under which results are cached. It must be unique in the app, and the same on both sides. */
  name: string;
  /** Gets the data for `args`, usually through `fetchClient`. Throw or reject to give readers an error. */
  call(context: Call<Args, State>): Data | PromiseLike<Data>;
  /**
   * Labels by which `invalidate` and a mutation's `invalidates` find this procedure's entries. A
   * function gets `data: undefined` until there is a result. Default: none.
   */
  tags?: Tags<NoInfer<Args>, NoInfer<Data>>;
}

export interface Procedure<Args, Data> {
  /** The name that the procedure was defined with. */
  readonly name: string;
  /** A thunk that gives a load result, calling only when the cache has nothing to show. */
  query: (args: Args, options?: QueryOptions) => Thunk<QueryResult<Data>>;
  /** A thunk that loads the entry ahead of need. Its promise never rejects. */
  prefetch: (args: Args) => Thunk<Promise<void>>;
  /**
   * A selector for the cached data. It never calls, and leaves optimistic updates out. Selecting does not
   * keep the entry from being evicted.
   */
  select: (args: Args) => (state: unknown) => Data | undefined;
  /**
   * A thunk that writes the entry. A call in flight can no longer overwrite it. An updater that
   * gives `undefined` writes nothing.
   */
  set: (args: Args, data: Data | ((previous: Data | undefined) => Data | undefined)) => Thunk<void>;
}

export function sourceOf(procedure: object): Source {
  const source = (procedure as { source?: Source } | undefined)?.source;
  if (!source && process.env.NODE_ENV !== 'production') {
    expectThat(false, 'A hook’s procedure', 'made by defineProcedure', procedure);
  }
  return source!;
}

/**
 * Defines a cached, typed call. Read it with `useQuery` or its `query` thunk, or send it with `useMutation`.
 *
 * @example
 * const getCountry = defineProcedure({
 *   name: 'country',
 *   call: ({ args, fetchClient }: Call<{ code: string }>) =>
 *     fetchClient(`/api/countries/${encodeURIComponent(args.code)}`).then(json<Country>),
 * });
 */
export function defineProcedure<Args = void, Data = unknown, State = unknown>(
  options: ProcedureOptions<Args, Data, State>,
): Procedure<Args, Data> {
  const { name, call } = options;
  const source = register(name, options, {
    call: (context) => callAsync(call, context as Call<Args, State>),
    isManaged: true,
  });

  const procedure: Procedure<Args, Data> & { source: Source } = {
    name,
    source,
    query: (args, queryOptions) =>
      createThunk((runtime) =>
        toResult(query(runtime, slotOf(runtime, source, args), queryOptions)),
      ),
    prefetch:
      (args) =>
      (...thunkArgs) =>
        procedure
          .query(args)(...thunkArgs)
          .promise.then(noop, noop),
    select(args) {
      const target = { source, args, key: keyOf(args) };
      return (state) => select(state, target)?.data as Data | undefined;
    },
    set: (args, next) =>
      writing((runtime, cache) => {
        const slot = slotOf(runtime, source, args);
        const isUpdater = typeof next === 'function';
        const previous = cache.get(source, slot.key)?.data as Data | undefined;
        const data = isUpdater ? (next as (data?: Data) => Data)(previous) : next;
        if (data !== undefined || !isUpdater) overwrite(runtime, cache, slot, data, isUpdater);
        else scheduleEviction(runtime, slot);
      }),
  };
  return procedure;
}
