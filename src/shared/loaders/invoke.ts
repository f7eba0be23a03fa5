// Calling a load function.
import type { Run } from '../engine/model.js';
import { ambient } from '../engine/scope.js';
import { isExpectedError } from '../errors/http.js';
import type { LoadResult } from '../types.js';
import { expectThat, handled, isObject, isThenable } from '../values.js';
import { compositeOf } from './load.js';
import { askInBrowser } from './standingCalls.js';

type Load = (input: never) => LoadResult;

function checkResult(key: string, result: unknown): void {
  if (isObject(result) && !isThenable(result)) return;
  void handled(Promise.resolve(result));
  const place = `${ambient.scope?.run?.name ?? 'Headwater'}: loader "${key}"`;
  expectThat(false, place, 'a function that returns { status, data, error, promise }', result);
}

function call(key: string, load: Load, input: unknown): LoadResult {
  let result: LoadResult;
  try {
    result = (typeof load === 'function' ? load(input as never) : undefined) as LoadResult;
  } catch (error) {
    // `throw redirect(…)` means the same before a call as inside one.
    if (!isExpectedError(error)) throw error;
    result = { status: 'complete', error };
  }
  // A falsy result comes from `() => id && dispatch(…)`. iguazu takes that for a load that is not complete.
  if (!result && result != null) return {} as LoadResult;
  const isOnServer = ambient.scope?.run?.runtime.server !== undefined;
  if (isOnServer || process.env.NODE_ENV !== 'production') checkResult(key, result);

  // A load's promise may never be awaited, so its rejection is marked as handled. A helper's promise is left
  // alone, since calling `then` on it would start its work (see `compose`).
  if (isThenable(result.promise) && !compositeOf(result).parts) void handled(result.promise);
  return result;
}

/** A load function's path, which is the same in every run of its loader, also inside helpers and loops. */
function pathTo(run: Run, key: string): string {
  // The keys of a loader's own object are unique.
  if (run.path === undefined) return key;
  const path = `${run.path}\n${key}`;
  const count = ((run.pathCounts ??= new Map()).get(path) ?? 0) + 1;
  run.pathCounts.set(path, count);
  return `${path} ${count}`;
}

export function invoke(key: string, load: Load, input: unknown): LoadResult {
  const run = ambient.scope?.run;
  const ask = (): LoadResult => call(key, load, input);
  if (!run) return ask();
  const outer = run.path;
  const path = (run.path = pathTo(run, key));
  const { server } = run.runtime;
  try {
    return server ? server.ask(run, path, ask) : askInBrowser(run, path, ask);
  } finally {
    run.path = outer;
  }
}
