// What the engine and the components ask of the server while a page renders. The host passes each
// question to its owner, and records what the current pass does.
import { peek } from '../../shared/engine/advance.js';
import type { Flight, Read, Run, Runtime, ServerHost, Slot } from '../../shared/engine/model.js';
import { within } from '../../shared/engine/scope.js';
import type { Target } from '../../shared/engine/source.js';
import { readTarget } from '../../shared/react/queryHook.js';
import type { QueryState, UseQueryOptions } from '../../shared/react/useQuery.js';
import { LEFT_TO_BROWSER } from '../../shared/state/format.js';
import type { FetchClient, LoadResult } from '../../shared/types.js';
import type { Adapters } from '../adapters/index.js';
import { shouldStop, STOP } from '../adapters/procedures/stopEarly.js';
import type { Ledger } from '../ledger/ledger.js';
import type { Need } from '../ledger/needs.js';
import type { Tracer } from '../trace/tracer.js';
import type { Deadline } from '../visit/deadline.js';
import type { Failures } from '../visit/failures.js';
import { findComponentName } from './componentName.js';

/** What the tree declared: the last `<Status>`, and the first `<Redirect>`. */
export interface Declared {
  status?: number;
  redirect?: { status: number; location: string };
}

interface PassMode {
  /** The pass is synchronous, so results at hand can be admitted to the store as it asks for them. */
  isAtOnce: boolean;
  /** A message may have to name the pass's components, and their names are slow to find. */
  needsNames: boolean;
}

export interface Recording {
  runs: Run[];
  declared: Declared;
  /** A hook threw a critical load's promise at a Suspense boundary. */
  hasSuspendedHook: boolean;
  /** The pass admitted a result whose source's `write` may have changed other entries. */
  wroteOtherEntries: boolean;
  isStopped: boolean;
}

const BETWEEN_PASSES: PassMode = { isAtOnce: false, needsNames: false };

const refetchNothing = (): Promise<void> => Promise.resolve();

const stateOf = (status: 'loading' | 'success', data: unknown): QueryState<unknown> =>
  ({
    data,
    error: undefined,
    status,
    isLoading: status === 'loading',
    isFetching: status === 'loading',
    isPreviousData: false,
    refetch: refetchNothing,
    isSuccess: status === 'success',
    isError: false,
  }) as QueryState<unknown>;

const newRecording = (): Recording => ({
  runs: [],
  declared: {},
  hasSuspendedHook: false,
  wroteOtherEntries: false,
  isStopped: false,
});

export class Host implements ServerHost {
  private mode = BETWEEN_PASSES;
  private recording = newRecording();
  /** A load is forced once for the page, not once for each pass. */
  private readonly forced: Run['forced'] = new Map();

  constructor(
    private readonly runtime: Runtime,
    private readonly ledger: Ledger,
    readonly adapters: Adapters,
    private readonly deadline: Deadline,
    private readonly failures: Failures,
    private readonly tracer: Tracer | undefined,
  ) {}

  beginPass(mode: PassMode): void {
    this.mode = mode;
    this.recording = newRecording();
    this.ledger.hasSuspended ||= !mode.isAtOnce;
    this.ledger.beginPass(this.recording.runs);
    this.tracer?.beginPass();
  }

  endPass(waitFor: (() => unknown) | undefined): { recording: Recording; needs: Need[] } {
    const { recording } = this;
    this.mode = BETWEEN_PASSES;
    if (waitFor) this.adapters.waitFor.ask(waitFor);
    return { recording, needs: this.ledger.endPass(recording.runs) };
  }

  runLoader<Value>(
    { name, props, code }: Pick<Run, 'name' | 'props' | 'code'>,
    load: (run: Run) => Value,
  ): Value {
    const { runtime, forced, mode, recording, tracer } = this;
    const { procedures } = this.adapters;
    const run: Run = {
      runtime,
      name,
      props,
      code,
      isHydrating: false,
      reads: [],
      forced,
      serverChecks: 0,
      path: undefined,
      results: undefined,
    };
    if (tracer || mode.needsNames) run.component = findComponentName(name);
    tracer?.noteRun(run);
    recording.runs.push(run);
    const callsBefore = procedures.countOfPrivateCalls();
    const value = within({ actsAsServer: true, isFlagged: true, run }, () => load(run));
    const hasCalled = procedures.countOfPrivateCalls() !== callsBefore;
    if (hasCalled && mode.isAtOnce && shouldStop(procedures, recording.runs)) {
      recording.isStopped = true;
      throw STOP;
    }
    return value;
  }

  ask(run: Run, path: string, load: () => LoadResult): LoadResult {
    return this.adapters.loaders.ask(run, path, () => this.failures.redactResult(load()));
  }

  suspend(run: Run, isCritical: boolean): unknown {
    if (isCritical) {
      this.recording.hasSuspendedHook = true;
      return undefined;
    }
    // Thrown inside a Suspense boundary, this error sends the fallback and has the browser render the
    // content.
    const error = new Error(`${run.name} needs a <Suspense> above it, or ssr: true.`);
    return Object.assign(error, { digest: LEFT_TO_BROWSER });
  }

  declare(status: number, location?: string): void {
    const { declared } = this.recording;
    if (location === undefined) declared.status = status;
    else declared.redirect ??= { status, location };
  }

  call(flight: Flight, fetchClient: FetchClient | undefined): PromiseLike<unknown> {
    return this.adapters.procedures.call(flight, fetchClient);
  }

  shouldRepeat({ promise }: Flight): boolean {
    return Boolean(this.ledger.find(promise)?.hasFailedCall);
  }

  /**
   * A short path for the two commonest reads of `useQuery`. A read that finds its data records no run, since
   * it leaves nothing to wait for. Gives `undefined` when the hook must run its loader.
   */
  readQuickly(target: Target, options: UseQueryOptions<unknown>): QueryState<unknown> | undefined {
    const { ssr, enabled = true, select, suspense } = options;
    if (ssr !== true || !enabled || select) return undefined;
    const found = this.adapters.procedures.lookUp(target, this.mode.isAtOnce);
    if (found) {
      if (!('data' in found) || 'error' in found) return undefined;
      this.tracer?.noteData(findComponentName('useQuery'), target, found.data);
      return stateOf('success', found.data);
    }
    if (suspense) return undefined;
    const who = { name: `useQuery(${target.source.name})`, props: target.key };
    this.runLoader(who, (run) => readTarget(run, true, target, options));
    return stateOf('loading', undefined);
  }

  admit(slot: Slot, run: Run | undefined): void {
    const { procedures } = this.adapters;
    const ahead = run && this.mode.isAtOnce && procedures.publicCalls.find(slot);
    const isAdmitted = ahead && !peek(this.runtime, slot) && procedures.admit(slot, ahead);
    if (isAdmitted && slot.source.write) this.recording.wroteOtherEntries = true;
  }

  noteRead(read: Read, run: Run | undefined): void {
    this.adapters.procedures.noteRead(read, run !== undefined);
  }

  schedule(flush: () => void): void {
    const { deadline } = this;
    if (deadline.ending) return;
    setImmediate(() => {
      if (!deadline.ending) flush();
    });
  }

  redact(error: unknown, procedure?: string): unknown {
    return this.failures.redact(error, procedure);
  }

  allow(errors: readonly unknown[]): void {
    this.failures.allow(errors);
  }
}
