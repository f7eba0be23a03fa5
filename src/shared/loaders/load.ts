// Load functions and their results.
import type { Run } from '../engine/model.js';
import { ambient } from '../engine/scope.js';
import type { AppStore, LoadResult, LoadStatus } from '../types.js';
import { handled, isThenable, type Fields } from '../values.js';

type LoadFunction<Data = unknown> = (input: { isServer: boolean }) => LoadResult<Data>;
export type LoadFunctions = Record<string, LoadFunction>;

/** The store as a loader sees it. */
export interface LoaderStore<State = unknown> extends AppStore {
  dispatch: {
    <Result>(thunk: (dispatch: never, getState: never, extra: never) => Result): Result;
    <Action extends { type: string }>(action: Action): Action;
  };
  getState: () => State;
}

/** What `loadDataAsProps` is given. */
export interface LoaderInput<OwnProps = object, State = unknown> {
  /** The store, to dispatch loads and read the state. */
  store: LoaderStore<State>;
  /** The props that the component was given. */
  ownProps: OwnProps;
}

export type DataOf<Loads> = {
  [Key in keyof Loads]: Loads[Key] extends (input: never) => infer Result
    ? Result extends { data?: infer Data }
      ? Data | undefined
      : undefined
    : never;
};

/** What the helpers note on the promises they make. */
interface Composite {
  /** The loads behind this promise. The server waits for each of them, as critical or noncritical. */
  parts?: LoadResult[];
  /** Turns what the promise gives into what `data` would be. */
  toData?(value: unknown): unknown;
  /** What the server judges in place of the result's `error`. `null` is no failure. */
  failure?: unknown;
}

export const compositeOf = (result: LoadResult): Composite =>
  isThenable(result.promise) ? (result.promise as Composite) : {};

export const promiseOf = (result: LoadResult): Promise<unknown> =>
  Promise.resolve(isThenable(result.promise) ? result.promise : result.data);

/** What `data` would be, given what the result's promise gave. */
export function dataFrom(result: LoadResult, value: unknown): unknown {
  const { toData } = compositeOf(result);
  return toData ? toData(value) : value;
}

/**
 * Makes a promise that stands for other loads. Inside a component's loader, `make` runs only if
 * someone awaits the promise: the loader runs again when data arrives, so running `make` too could
 * repeat the same calls.
 */
export function compose<Value>(make: () => Promise<Value>, composite: Composite): Promise<Value> {
  if (!ambient.scope?.run) return Object.assign(handled(make()), composite);
  let made: Promise<Value> | undefined;
  const get = (): Promise<Value> => (made ??= make());
  return {
    parts: [],
    ...composite,
    then: (onValue, onError) => get().then(onValue, onError),
    catch: (onError) => get().catch(onError),
    finally: (onEnd) => get().finally(onEnd),
    [Symbol.toStringTag]: 'Promise',
  } as Promise<Value>;
}

/** Visits the plain loads behind a result. */
export function forEachLoad(
  result: LoadResult,
  visit: (load: LoadResult, isCritical: boolean) => void,
  isCritical = true,
): void {
  const isStillCritical = isCritical && !result.noncritical;
  const { parts } = compositeOf(result);
  if (parts) for (const part of parts) forEachLoad(part, visit, isStillCritical);
  else visit(result, isStillCritical);
}

/** Whether a result is loading on the app's own promise, rather than on a helper's or on an engine call's. */
export function isOwnPromise(result: LoadResult, run: Run, readsBefore: number): boolean {
  const { status, promise } = result;
  if (status !== 'loading' || !isThenable(promise) || compositeOf(result).parts) return false;
  return !run.reads.slice(readsBefore).some(({ flight }) => flight?.promise === promise);
}

/** Notes that the running load knows it is on the server, and so may act differently in the browser. */
export function noteServerCheck(): void {
  const run = ambient.scope?.run;
  if (run) run.serverChecks += 1;
}

const SERVER_INPUT = {
  get isServer(): boolean {
    noteServerCheck();
    return true;
  },
};

/** What a load function is given. */
export const inputFor = (isServer: boolean): { isServer: boolean } =>
  isServer ? SERVER_INPUT : { isServer };

export function mapValues<From, To>(
  object: Record<string, From>,
  map: (value: From, key: string) => To,
): Record<string, To> {
  const mapped: Record<string, To> = {};
  for (const key of Object.keys(object)) mapped[key] = map(object[key]!, key);
  return mapped;
}

export interface Summary {
  data: Fields;
  status: Record<string, string> & { all: LoadStatus };
  errors: Fields & { any: boolean };
}

/** `status.all` and `errors.any` leave noncritical loads out. */
export function summarise(results: Record<string, LoadResult>): Summary {
  const summary = { data: {}, status: {}, errors: {} } as Summary;
  let isComplete = true;
  let hasFailed = false;
  for (const key in results) {
    const { data, status, error, noncritical } = results[key]!;
    summary.data[key] = data;
    summary.status[key] = status;
    summary.errors[key] = error;
    if (noncritical) continue;
    isComplete &&= status === 'complete';
    hasFailed ||= Boolean(error);
  }
  summary.status.all = isComplete ? 'complete' : 'loading';
  summary.errors.any = hasFailed;
  return summary;
}
