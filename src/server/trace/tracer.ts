// Builds a page's trace by looking at each finished pass. A page that nobody traces has no tracer.
import { channel } from 'node:diagnostics_channel';
import type { Read, Run } from '../../shared/engine/model.js';
import { createSlot } from '../../shared/engine/slots.js';
import { idOf, type Target } from '../../shared/engine/source.js';
import { statusOf } from '../../shared/errors/http.js';
import { compositeOf, forEachLoad } from '../../shared/loaders/load.js';
import type { LoadResult } from '../../shared/types.js';
import { isError, isThenable, withoutQuery } from '../../shared/values.js';
import { identify } from '../adapters/loaders/askers.js';
import type { HeadStart } from '../adapters/publicCalls.js';
import { toServerTiming } from './serverTiming.js';
import { measureState } from './stateBytes.js';
import { CHANNEL, type LoadTrace, type PageTrace, type StorageTrace } from './types.js';

const pageChannel = channel(CHANNEL);

interface Seen {
  load: LoadTrace;
  index: number;
  /** The latest pass in which the load was loading. */
  loadingIn?: number;
  isOpen: boolean;
}

/** The parts of a loader's run that the tracer looks at. */
type Traced = Pick<Run, 'name' | 'component' | 'props' | 'code' | 'results'> & {
  reads: Pick<Read, 'slot' | 'flight' | 'entry'>[];
};

/** The read behind a load result, if a procedure made it. */
const readOf = (
  { reads }: Traced,
  { status, promise, data, error }: LoadResult,
): Traced['reads'][number] | undefined =>
  reads.find(({ flight, entry }) => {
    if (status === 'loading') return flight && flight.promise === promise;
    return entry && (error ? entry.error : entry.data === data);
  });

const describeError = (error: unknown): string =>
  [isError(error) ? error.name : 'Error', statusOf(error)].filter(Boolean).join(' ');

export class Tracer {
  private readonly trace: PageTrace;
  readonly headStarts = new Map<string, HeadStart>();
  private readonly startedAt = performance.now();
  private readonly seen = new Map<string, Seen>();
  /** The runs of the current pass, in order, with their times. */
  private readonly ranAt = new Map<Traced, number>();
  private isPublished = false;

  constructor(
    url: string,
    private readonly hasServerTiming: boolean,
  ) {
    const path = withoutQuery(url);
    this.trace = {
      path,
      startTime: Date.now(),
      durationMs: 0,
      passes: [],
      loads: [],
      stateBytes: {},
    };
  }

  private sinceStart(time = performance.now()): number {
    return time - this.startedAt;
  }

  beginPass(): void {
    this.ranAt.clear();
  }

  noteRun(run: Traced): void {
    this.ranAt.set(run, performance.now());
  }

  /** For a `useQuery` that found its data, and so ran no loader. */
  noteData(component: string | undefined, { source, args, key }: Target, data: unknown): void {
    const slot = createSlot(source, args, key, idOf(source, key));
    this.noteRun({
      name: `useQuery(${source.name})`,
      component,
      reads: [{ slot, flight: undefined, entry: { data } }],
      results: { [source.name]: { status: 'complete', data } },
    });
  }

  notePass(startedAt: number): void {
    const startMs = this.sinceStart(startedAt);
    const number = this.trace.passes.push({ startMs, durationMs: this.sinceStart() - startMs });
    // A parent renders before its children, so a new load's cause is taken to be the nearest earlier load
    // whose result has just arrived.
    let cause: Seen | undefined;
    for (const run of this.ranAt.keys()) {
      const visited = new Set<unknown>();
      for (const [key, whole] of Object.entries(run.results ?? {})) {
        const note = (result: LoadResult, isCritical: boolean): void => {
          // A blocked step of a sequence has the promise of the step that it waits for, and is not listed
          // again.
          if (visited.has(result.promise)) return;
          visited.add(result.promise ?? result);
          const seen = this.noteLoad(run, key, result, isCritical, cause);
          if (result.status === 'loading') seen.loadingIn = number;
          else if (seen.loadingIn === number - 1) cause = seen;
        };
        if (compositeOf(whole).parts?.length === 0) note(whole, false);
        forEachLoad(whole, note);
      }
    }
  }

  private noteLoad(
    run: Traced,
    key: string,
    result: LoadResult,
    isCritical: boolean,
    cause?: Seen,
  ): Seen {
    const slot = readOf(run, result)?.slot;
    const component = run.component ?? run.name;
    const id = slot ? component + slot.id : `${identify(run)}\n${key}`;
    let seen = this.seen.get(id);
    if (!seen) {
      const isLoading = result.status === 'loading';
      const isDeferred = isLoading && compositeOf(result).parts !== undefined;
      const isOpen = isLoading && !isDeferred && isThenable(result.promise);
      const headStart = slot && this.headStarts.get(slot.id);
      const idleKind = isDeferred ? 'deferred' : 'unflagged';
      const startMs = this.sinceStart(headStart?.kind ? headStart.startedAt : this.ranAt.get(run));
      const load: LoadTrace = {
        component,
        key,
        ...(slot && { procedure: slot.source.name, args: slot.key }),
        ...(slot?.source.public && { isPublic: true }),
        kind:
          isLoading && !isOpen
            ? idleKind
            : (headStart?.kind ?? (isCritical ? 'critical' : 'noncritical')),
        isCritical: isCritical && (isOpen || !isLoading),
        startMs,
        durationMs:
          headStart?.kind && headStart.call.endedAt
            ? this.sinceStart(headStart.call.endedAt) - startMs
            : 0,
        waitedFor: isOpen && !headStart?.kind ? cause?.index : undefined,
        isOnCriticalPath: false,
      };
      this.seen.set(id, (seen = { load, index: this.trace.loads.push(load) - 1, isOpen }));
      if (isOpen) this.follow(seen, result.promise as PromiseLike<unknown>, headStart);
    }
    if (result.error)
      Object.assign(seen.load, { kind: 'failed', error: describeError(result.error) });
    return seen;
  }

  private follow(seen: Seen, promise: PromiseLike<unknown>, headStart?: HeadStart): void {
    const { load } = seen;
    const end = (error?: unknown): void => {
      if (this.isPublished) return;
      seen.isOpen = false;
      load.durationMs = this.sinceStart(headStart?.call.endedAt) - load.startMs;
      if (error) Object.assign(load, { kind: 'failed', error: describeError(error) });
      else if (load.kind !== 'late' && headStart?.kind) load.kind = headStart.kind;
    };
    promise.then(() => end(), end);
  }

  noteState(state: unknown, encoded: unknown): void {
    this.trace.stateBytes = measureState(state, encoded);
  }

  noteShed(): void {
    this.trace.isShed = true;
  }

  noteStorage(storage: StorageTrace): void {
    this.trace.storage = storage;
  }

  /** The walk is over: what is still out is late, and the critical path is known. */
  noteWalked(): void {
    const { loads } = this.trace;
    this.trace.durationMs = this.sinceStart();
    for (const { load, isOpen } of this.seen.values()) {
      if (isOpen)
        Object.assign(load, { kind: 'late', durationMs: this.sinceStart() - load.startMs });
    }
    const guesses = [...this.headStarts.values()].flatMap(({ call, guess }) => {
      const { source, key: args, isClaimed: isUsed } = call;
      return guess ? { name: source.name, args, rule: guess.rule, isUsed } : [];
    });
    if (guesses.length > 0) this.trace.guesses = guesses;
    // An RTK Query load is not tied to its call, so it counts as planned if its endpoint had a right guess.
    for (const load of loads) {
      const isGuessed = guesses.some(({ name, isUsed }) => isUsed && name.endsWith(`/${load.key}`));
      if (isGuessed && !load.procedure && load.kind.endsWith('critical'))
        Object.assign(load, { kind: 'planned', isPublic: true, waitedFor: undefined });
    }
    const endOf = (load: LoadTrace): number => load.startMs + load.durationMs;
    let last = loads
      .filter((load) => load.isCritical && load.durationMs > 0)
      .sort((a, b) => endOf(b) - endOf(a))[0];
    for (; last; last = loads[last.waitedFor ?? -1]) last.isOnCriticalPath = true;
  }

  /** Gives the `Server-Timing` header, if the page is to have one. */
  noteStatus(status: number): string | undefined {
    this.trace.status = status;
    return this.hasServerTiming ? toServerTiming(this.trace) : undefined;
  }

  publish(): void {
    for (const { load, isOpen } of this.seen.values()) {
      if (isOpen) load.durationMs = this.sinceStart() - load.startMs;
    }
    this.trace.durationMs ||= this.sinceStart();
    this.isPublished = true;
    pageChannel.publish(this.trace);
  }
}

export const createTracer = (url: string, hasServerTiming = false): Tracer | undefined =>
  hasServerTiming || pageChannel.hasSubscribers ? new Tracer(url, hasServerTiming) : undefined;
