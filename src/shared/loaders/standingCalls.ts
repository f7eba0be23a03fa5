// A hand-written thunk may call whenever its data is missing. iguazu asks a load once, and not again until
// the component has mounted. Headwater may run the loader in between, after hydration or to catch up with the
// store. Such a run takes over the calls that are still out, and does not ask their loads again.
import type { Run, OwnCall } from '../engine/model.js';
import type { LoadResult } from '../types.js';
import { compositeOf, isOwnPromise } from './load.js';

function track(result: LoadResult, promise: PromiseLike<unknown>): OwnCall {
  const end = (): void => void (call.isOut = false);
  const call: OwnCall = { result, isOut: true, settled: promise.then(end, end) };
  return call;
}

export function askInBrowser(run: Run, path: string, load: () => LoadResult): LoadResult {
  const calls = (run.ownCalls ??= new Map());
  const standing = run.standingCalls?.get(path);
  if (standing?.isOut) {
    calls.set(path, standing);
    return standing.result;
  }

  const { serverChecks } = run;
  const readsBefore = run.reads.length;
  const callsBefore = calls.size;
  run.dispatched = undefined;
  const result = load();
  // A load that reads the engine's entries must run every time, or those entries would lose their reader.
  const isPlain =
    run.reads.length === readsBefore && calls.size === callsBefore && !compositeOf(result).parts;
  // A load that was told it is on the server may act differently in the browser, so it must run again too.
  if (!isPlain || result.status !== 'loading' || run.serverChecks !== serverChecks) return result;
  const promise = isOwnPromise(result, run, readsBefore) ? result.promise : run.dispatched;
  if (promise) calls.set(path, track(result, promise as PromiseLike<unknown>));
  return result;
}
