// What the engine and the components ask of the server while a page renders. The host passes each
// question to its owner, and records what the current pass does.
import { peek } from '../../shared/engine/advance.js';
import type { RtkQueryHost, ThunkCall } from '../../shared/engine/appData.js';
import { Cache } from '../../shared/engine/cache.js';
import type { Run, Runtime, ServerHost, Slot } from '../../shared/engine/model.js';
import { within } from '../../shared/engine/scope.js';
import type { Target } from '../../shared/engine/source.js';
import { readTarget } from '../../shared/react/queryHook.js';
import type { QueryState, UseQueryOptions } from '../../shared/react/useQuery.js';
import { LEFT_TO_BROWSER } from '../../shared/state/format.js';
import type { FetchClient, LoadResult } from '../../shared/types.js';
import type { Load } from '../loads/load.js';
import type { Loads } from '../loads/loads.js';
import type { Deadline } from '../request/deadline.js';
import type { Failures } from '../request/failures.js';
import type { Tracer } from '../trace/tracer.js';
import { findComponentName } from './componentName.js';
import type { Declared } from './pass.js';
import { shouldStop, STOP } from './stopEarly.js';

export interface PassMode {
  /** It is rendered in one go, so results at hand can be admitted as it asks for them. */
  isAtOnce: boolean;
  /** A message may have to name its components, which is slow to find out. */
  needsNames: boolean;
}

export interface Recording {
  runs: Run[];
  declared: Declared;
  /** A hook threw a critical load's promise at a Suspense boundary. */
  hasSuspendedHook: boolean;
  /** It admitted a result whose own hooks may have changed other entries. */
  hasWrittenAtLarge: boolean;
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
  hasWrittenAtLarge: false,
  isStopped: false,
});

export class Host implements ServerHost {
  private readonly stored: Cache;
  private mode = BETWEEN_PASSES;
  private recording = newRecording();
  /** A load is forced once for the page, not once for each pass. */
  private readonly forced: Run['forced'] = new Map();

  constructor(
    private readonly runtime: Runtime,
    private readonly loads: Loads,
    private readonly deadline: Deadline,
    private readonly failures: Failures,
    private readonly tracer: Tracer | undefined,
  ) {
    this.stored = new Cache(runtime.getState);
  }

  beginPass(mode: PassMode): void {
    this.mode = mode;
    this.recording = newRecording();
    this.loads.own.beginPass(this.recording.runs);
    if (!mode.isAtOnce) this.loads.noteSuspension();
  }

  endPass(): { recording: Recording; loads: Load[] } {
    const { recording } = this;
    this.mode = BETWEEN_PASSES;
    return { recording, loads: this.loads.endPass(recording.runs) };
  }

  runLoader<Value>(
    { name, props, code }: Pick<Run, 'name' | 'props' | 'code'>,
    load: (run: Run) => Value,
  ): Value {
    const { runtime, forced, loads, mode, recording, tracer } = this;
    const run: Run = {
      runtime,
      name,
      props,
      code,
      isHydrating: false,
      reads: [],
      forced,
      sideChecks: 0,
      path: undefined,
      results: undefined,
    };
    if (tracer || mode.needsNames) run.component = findComponentName(name);
    tracer?.noteRun(run);
    recording.runs.push(run);
    const callsBefore = loads.countOfPrivateCalls();
    const value = within({ actsAsServer: true, isFlagged: true, run }, () => load(run));
    const hasCalled = loads.countOfPrivateCalls() !== callsBefore;
    if (hasCalled && mode.isAtOnce && shouldStop(loads, recording.runs)) {
      recording.isStopped = true;
      throw STOP;
    }
    return value;
  }

  ask(run: Run, path: string, load: () => LoadResult): LoadResult {
    return this.loads.own.ask(run, path, () => this.failures.redactResult(load()));
  }

  dispatchOnce(call: ThunkCall, run: Run, isCritical: boolean): LoadResult {
    return this.loads.thunks.load(call, run, isCritical);
  }

  get rtkQuery(): RtkQueryHost {
    return this.loads.rtkQueries;
  }

  suspend(run: Run, isCritical: boolean): unknown {
    if (isCritical) {
      this.recording.hasSuspendedHook = true;
      return undefined;
    }
    // Thrown inside a boundary, this sends its fallback and has the browser render the rest.
    const error = new Error(`${run.name} needs a <Suspense> above it, or ssr: true.`);
    return Object.assign(error, { digest: LEFT_TO_BROWSER });
  }

  declare(status: number, location?: string): void {
    const { declared } = this.recording;
    if (location === undefined) declared.status = status;
    else declared.redirect ??= { status, location };
  }

  call(slot: Slot, fetchClient: FetchClient | undefined): PromiseLike<unknown> {
    return this.loads.call(slot, fetchClient);
  }

  /** The two commonest reads, without the hook's loader. One that has its data leaves nothing to record. */
  readQuickly(target: Target, options: UseQueryOptions<unknown>): QueryState<unknown> | undefined {
    const { runtime, loads, mode, tracer } = this;
    const { ssr, enabled = true, select, suspense } = options;
    if (ssr !== true || !enabled || select || tracer) return undefined;
    const ahead = mode.isAtOnce ? loads.publicCalls.find(target) : undefined;
    // A typed procedure has no `read` of its own, so its entry is the one under its key.
    const found =
      (runtime.draft ?? this.stored).get(target.source, (ahead ?? target).key) ??
      (ahead && loads.admit(target, ahead));
    if (found)
      return 'data' in found && !('error' in found) ? stateOf('success', found.data) : undefined;
    if (suspense) return undefined;
    const who = { name: `useQuery(${target.source.name})`, props: target.key };
    this.runLoader(who, (run) => readTarget(run, true, target, options));
    return stateOf('loading', undefined);
  }

  admit(slot: Slot, run: Run | undefined): void {
    const { runtime, loads, mode } = this;
    const ahead = run && mode.isAtOnce && loads.publicCalls.find(slot);
    const isAdmitted = ahead && !peek(runtime, slot) && loads.admit(slot, ahead);
    if (isAdmitted && slot.source.write) this.recording.hasWrittenAtLarge = true;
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
