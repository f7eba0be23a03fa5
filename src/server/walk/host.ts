// What the engine and the bindings ask of the server while a page renders.
import { Cache } from '../../shared/engine/cache.js';
import { store } from '../../shared/engine/flight.js';
import { peek } from '../../shared/engine/query.js';
import type { ServerHost, Slot } from '../../shared/engine/runtime.js';
import { within, type Run } from '../../shared/engine/scope.js';
import { toRecord } from '../../shared/errors/record.js';
import { checkResult, withHandler, type LoaderStore } from '../../shared/loaders/load.js';
import type { Loader } from '../../shared/loaders/reader.js';
import { LEFT_TO_BROWSER } from '../../shared/state/format.js';
import type { LoadResult } from '../../shared/types.js';
import { isError, noop } from '../../shared/values.js';
import { isSerializedError } from '../document/redact.js';
import type { Page } from '../request/page.js';
import { findComponentName } from './componentName.js';
import { stopIfSpent } from './pass.js';

export class Host implements ServerHost {
  /** A load is forced once for the page, not once for each pass. */
  private readonly forced: Run['forced'] = new Map();

  constructor(private readonly page: Page) {}

  load<Value>(loaderStore: LoaderStore, loader: Loader<Value>): Value {
    const { page, forced } = this;
    const { name, props } = loader;
    const run: Run = {
      runtime: page.runtime,
      name,
      props,
      isHydrating: false,
      reads: [],
      previousReads: [],
      forced,
    };
    if (page.tracer ?? page.ending ?? page.isLastChance) run.component = findComponentName(name);
    page.tracer?.noteRun(run);
    page.pass?.runs.push(run);
    const scope = { isServer: true, isFlagged: true, run };
    const callsBefore = page.privateCalls;
    const value = within(scope, () => loader.load(loaderStore, run, true, undefined));
    if (page.privateCalls > callsBefore) stopIfSpent(page);
    return value;
  }

  suspend(run: Run, isCritical: boolean): unknown {
    run.isSuspended = isCritical;
    if (isCritical) return undefined;
    // Thrown inside a boundary, this sends its fallback and has the browser render the rest.
    const error = new Error(`${run.name} needs a <Suspense> above it, or ssr: true.`);
    return Object.assign(error, { digest: LEFT_TO_BROWSER });
  }

  declare(status: number, location?: string): void {
    const { pass } = this.page;
    if (!pass) return;
    if (location === undefined) pass.status = status;
    else pass.redirect ??= { status, location };
  }

  call(slot: Slot, fetchClient = this.page.fetchClient): PromiseLike<unknown> {
    const { ending, isSealed, publicCalls, runtime, signal } = this.page;
    const { source, args } = slot;
    if (ending || isSealed) return new Promise(noop);
    if (source.public) return publicCalls.call(slot);
    this.page.privateCalls += 1;
    return source.call({ args, fetchClient, getState: runtime.getState, signal });
  }

  admit(slot: Slot): void {
    const { runtime, pass, ending, publicCalls } = this.page;
    if (!pass?.isAtOnce || ending || slot.flight || !publicCalls.mayHave(slot)) return;
    const outcome = !peek(runtime, slot) && publicCalls.take(slot);
    if (!outcome) return;
    store(runtime, (runtime.draft ??= new Cache(runtime.getState)), slot, outcome);
    if (slot.source.write) pass.hasWrittenAtLarge = true;
  }

  schedule(flush: () => void): void {
    if (!this.page.ending) setImmediate(() => this.page.ending ?? flush());
  }

  redact(error: unknown, procedure?: string): unknown {
    return this.page.redact(error, procedure);
  }

  accept(key: string, result: LoadResult): LoadResult {
    checkResult(key, result);
    const { error, data } = withHandler(result);
    if (!isError(error) && !isSerializedError(error)) return result;
    const redacted = this.page.redact(error);
    const shown = isError(error) ? redacted : toRecord(redacted);
    this.page.redacted.set(shown, redacted);
    return { ...result, error: shown, data: data === error ? shown : data };
  }
}
