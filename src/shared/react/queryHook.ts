// What `useQuery` and `useInfiniteQuery` have in common.
import { query, toResult } from '../engine/query.js';
import { createThunk, slotOf } from '../engine/runtime.js';
import type { Read, Run } from '../engine/scope.js';
import type { Freshness, Target } from '../engine/source.js';
import { LEFT_TO_BROWSER } from '../state/format.js';
import type { QueryResult } from '../types.js';
import { expectThat, noop } from '../values.js';

export interface HookOptions extends Freshness {
  /** `true` makes the server wait for it, `'noncritical'` only briefly. Default `false`. */
  ssr?: boolean | 'noncritical';
  /** While `false` nothing is read or called, and the status is `'idle'`. Default `true`. */
  enabled?: boolean;
  /** Suspend while there is no data yet. A failure is still returned, not thrown. */
  suspense?: boolean;
}

export interface Reading {
  read?: Read;
  result: QueryResult<unknown> | { status: 'loading'; data?: never; error?: never };
}

export function readTarget(
  run: Run,
  isServer: boolean,
  { source, args, key }: Target,
  options: HookOptions,
): Reading {
  if (process.env.NODE_ENV !== 'production') {
    const isValid = [undefined, true, false, 'noncritical'].includes(options.ssr);
    expectThat(isValid, `${run.name}: ssr`, "true, false or 'noncritical'", options.ssr);
  }
  let reading: Reading = { result: { status: 'loading' } };
  if (options.ssr || !isServer) {
    const read = run.runtime.dispatch(
      createThunk((runtime) => query(runtime, slotOf(runtime, source, args, key), options)),
    ) as Read;
    const result = toResult(read);
    if (options.ssr === 'noncritical') result.noncritical = true;
    reading = { read, result };
  }
  run.results = { [source.name]: reading.result };
  return reading;
}

/** What to throw at the nearest Suspense boundary while there is no data. */
export function suspension(run: Run, { read }: Reading, options: HookOptions): unknown {
  const promise = read?.flight?.promise.then(noop, noop);
  if (run.runtime.server && options.ssr === true) run.isSuspended = true;
  // The server shows the fallback for what it does not wait for, and the browser takes over.
  else if (run.runtime.server ?? !promise) {
    return Object.assign(new Error(`${run.name} needs a <Suspense> above it, or ssr: true.`), {
      digest: LEFT_TO_BROWSER,
    });
  }
  return promise;
}

/** Resolves when the calls have settled, in any way. The hook's own state tells how. */
export function refetchAll(run: Run, targets: Target[]): Promise<void> {
  const refetch = createThunk((runtime) =>
    targets.map(({ source, args, key }) => {
      const slot = slotOf(runtime, source, args, key);
      return query(runtime, slot, { forceFetch: true }).flight?.promise;
    }),
  );
  return Promise.allSettled(run.runtime.dispatch(refetch) as unknown[]).then(noop);
}
