// The loads that the app makes itself, as with a hand-written thunk. The engine joins equal calls
// and remembers their failures, but a thunk may do neither: asked on every pass, it would call on
// every pass. So each promise that one hands over is remembered here, by who asked for it.
import { isDeepStrictEqual } from 'node:util';
import type { Run } from '../../shared/engine/scope.js';
import type { LoadResult } from '../../shared/types.js';
import { identify } from './load.js';

/** A load may need a few turns to finish, and keep its progress outside the store. */
const MOST_FRUITLESS_TURNS = 3;

/** One promise of one load. */
export interface Turn {
  result: LoadResult;
  promise: PromiseLike<unknown>;
  isOut: boolean;
  /** Some pass has needed it. */
  isCritical: boolean;
  /** It read one of the engine's entries, so its result can change before its promise settles. */
  readsEntries: boolean;
  /** The state that the load function found. */
  state: unknown;
  /** How many turns in a row have found that same state, this one included. */
  streak: number;
  /** What this promise or an earlier one was rejected with, redacted. */
  rejection?: unknown;
  /** An earlier promise was rejected, and the load calls again instead of showing that. */
  isRetry: boolean;
}

export class OwnLoads {
  private readonly turns: Turn[] = [];
  private readonly byAsker = new Map<string, Turn>();
  /** By promise, and by any later result of the same asker that has none. */
  private readonly byResult = new Map<unknown, Turn>();
  private runs: readonly Run[] = [];
  private readonly runIds = new Map<Run, string>();
  private readonly lookAlikes = new Map<string, number>();

  constructor(
    private readonly getState: () => unknown,
    /** Gives the error to show for a rejection. */
    private readonly onRejection: (error: unknown) => unknown,
  ) {}

  get isEmpty(): boolean {
    return this.turns.length === 0;
  }

  /** `runs` fills as the pass renders. */
  beginPass(runs: readonly Run[]): void {
    this.runs = runs;
    if (this.isEmpty) return;
    this.runIds.clear();
    this.lookAlikes.clear();
  }

  /** The latest turn of the load at `path` in this component. */
  lastTurn(run: Run, path: string): Turn | undefined {
    return this.isEmpty ? undefined : this.byAsker.get(this.idOf(run) + path);
  }

  turnOf(result: LoadResult): Turn | undefined {
    return this.byResult.get(result.promise) ?? this.byResult.get(result);
  }

  /** Whether asking again could only repeat its call, and end the same way. */
  isSpent(turn: Turn): boolean {
    const hasHadItsChance = turn.isRetry || turn.streak >= MOST_FRUITLESS_TURNS;
    return hasHadItsChance && isDeepStrictEqual(turn.state, this.getState());
  }

  /** The promises that critical loads have handed over, in any pass, and that have not settled. */
  criticalPromises(): PromiseLike<unknown>[] {
    return this.turns
      .filter(({ isOut, isCritical, isRetry }) => isOut && isCritical && !isRetry)
      .map(({ promise }) => promise);
  }

  /** Notes a result that has no promise of the app's, from a load that had one before. */
  noteSequel(result: LoadResult, last: Turn): void {
    this.byResult.set(result, last);
  }

  notePromise(
    run: Run,
    path: string,
    { result, state, readsEntries }: Pick<Turn, 'result' | 'state' | 'readsEntries'>,
  ): void {
    const promise = result.promise as PromiseLike<unknown>;
    // A load that passes on another's result, or that joins another's call.
    if (this.byResult.get(promise)?.isOut) return;
    const id = this.idOf(run) + path;
    const last = this.byAsker.get(id);
    const isRepeat = last && !last.isOut && isDeepStrictEqual(last.state, state);
    const turn: Turn = {
      result,
      promise,
      state,
      readsEntries,
      isOut: true,
      isCritical: false,
      streak: isRepeat ? last.streak + 1 : 1,
      rejection: last?.rejection,
      isRetry: last?.rejection !== undefined,
    };
    this.turns.push(turn);
    this.byAsker.set(id, turn);
    this.byResult.set(promise, turn);
    promise.then(
      () => (turn.isOut = false),
      (error: unknown) => {
        turn.isOut = false;
        turn.rejection ??= this.onRejection(error);
      },
    );
  }

  /** Components that look alike are told apart by their order. */
  private idOf(run: Run): string {
    while (!this.runIds.has(run) && this.runIds.size < this.runs.length) {
      const next = this.runs[this.runIds.size]!;
      const looks = identify(next);
      const place = (this.lookAlikes.get(looks) ?? 0) + 1;
      this.lookAlikes.set(looks, place);
      this.runIds.set(next, `${place}\n${looks}`);
    }
    return this.runIds.get(run)!;
  }
}
