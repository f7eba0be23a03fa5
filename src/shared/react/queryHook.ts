// What the hooks have in common.
import { reserveDuring } from '../engine/handover.js';
import type { Read, Run } from '../engine/model.js';
import { query, toResult } from '../engine/query.js';
import { createThunk } from '../store/runtime.js';
import { slotOf } from '../engine/slots.js';
import type { Freshness, QueryOptions, Target } from '../engine/source.js';
import { locationOf } from '../errors/http.js';
import { checkSsrFlag, type SsrFlag } from '../loaders/ssrFlag.js';
import type { QueryResult } from '../types.js';
import { expectThat, MAX_TIMER_MS, noop } from '../values.js';

export interface ThrowOnError {
  /**
   * Throws the call's error at the nearest error boundary, in the browser. A function picks which
   * errors. A redirect is never thrown. Default `false`.
   */
  throwOnError?: boolean | ((error: Error) => boolean);
}

/** `isSuccess` and `isError`, which narrow a state as its `status` does. */
export type Flags<State> = State extends { status: infer Status }
  ? State & {
      isSuccess: Status extends 'success' ? true : false;
      isError: Status extends 'error' ? true : false;
    }
  : never;

export const flagsOf = (status: string): { isSuccess: boolean; isError: boolean } => ({
  isSuccess: status === 'success',
  isError: status === 'error',
});

export function throwIfAsked({ throwOnError }: ThrowOnError, error: unknown): void {
  if (!error || !throwOnError || locationOf(error)) return;
  if (throwOnError === true || throwOnError(error as Error)) throw error;
}

export interface HookOptions extends Freshness, ThrowOnError {
  /**
   * `true` makes the server load the data and wait for it, and `'noncritical'` wait only briefly.
   * With `false` only the browser loads it. Default `false`.
   */
  ssr?: SsrFlag;
  /** While `false` nothing is read or called, and the status is `'idle'`. Default `true`. */
  enabled?: boolean;
  /**
   * Suspend while there is no data yet. An error is still returned, unless `throwOnError` is set.
   * Default `false`.
   */
  suspense?: boolean;
}

export interface Reading {
  read?: Read;
  result: QueryResult<unknown> | { status: 'loading'; data?: never; error?: never };
}

function checkOptions(place: string, { ssr, refetchIntervalMs: ms = 0 }: HookOptions): void {
  checkSsrFlag(place, ssr);
  expectThat(
    ms >= 0 && ms <= MAX_TIMER_MS,
    `${place}: refetchIntervalMs`,
    'a delay, or 0 for none',
    ms,
  );
}

function ask({ runtime }: Run, { source, args, key }: Target, options: QueryOptions): Read {
  // A thunk is the only way to learn the store's `fetchClient`.
  if (!runtime.extra) runtime.dispatch(createThunk(noop));
  return query(runtime, slotOf(runtime, source, args, key), options);
}

export function readTarget(
  run: Run,
  isServer: boolean,
  target: Target,
  options: HookOptions,
): Reading {
  if (process.env.NODE_ENV !== 'production') checkOptions(run.name, options);
  let reading: Reading = { result: { status: 'loading' } };
  if (options.ssr || !isServer) {
    const read = ask(run, target, options);
    const result = toResult(read);
    if (options.ssr === 'noncritical') result.noncritical = true;
    reading = { read, result };
  }
  run.results = {};
  run.results[target.source.name] = reading.result;
  return reading;
}

/** What to throw at the nearest Suspense boundary while there is no data. */
export function suspension(run: Run, { read }: Reading, options: HookOptions): unknown {
  const promise = read?.flight?.promise.then(noop, noop);
  if (promise) reserveDuring(run.runtime, promise);
  return run.runtime.server?.suspend(run, options.ssr === true) ?? promise;
}

/** Forces a call. The promise resolves whether the call succeeds or fails: the hook's state tells which. */
export const refetch = (run: Run, target: Target): Promise<void> =>
  ask(run, target, { forceFetch: true }).flight!.promise.then(noop, noop);
