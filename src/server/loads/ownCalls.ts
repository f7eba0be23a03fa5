// The calls that the app makes itself, as with a hand-written thunk. The engine joins equal calls
// and remembers their failures. A thunk may do neither, and call whenever it is asked. So each
// promise that a load hands over is remembered here, with who asked and what the state was.
import { isDeepStrictEqual } from 'node:util';
import type { Read } from '../../shared/engine/model.js';
import type { LoadResult } from '../../shared/types.js';
import { isObject } from '../../shared/values.js';

/** A load may need a few calls to finish, and keep its progress outside the store. */
const MOST_FRUITLESS_CALLS = 3;
const MOST_REJECTIONS = 2;

/** What one asking of a load function did. */
export interface Asked {
  result: LoadResult;
  /** The engine's entries that it read. */
  reads: Read[];
  stateBefore: unknown;
  stateAfter: unknown;
}

export interface OwnCall extends Asked {
  promise: PromiseLike<unknown>;
  isOut: boolean;
  /** The same load's call before this one, unless it has been complete since. */
  previous: OwnCall | undefined;
  /** The count of `OwnCalls.changesByOthers` when it was made. */
  changesByOthers: number;
  /** How many calls in a row found the same state, this one included. */
  streak: number;
  /** It repeats a call that was rejected, and is not waited for. */
  isHopeless: boolean;
  /** Redacted. A hopeless call has that of the call that it repeats. */
  rejection?: unknown;
  /** Its load has been complete since. */
  wasShown?: boolean;
}

const rejectionsUpTo = (call: OwnCall | undefined): number =>
  call?.rejection === undefined ? 0 : 1 + rejectionsUpTo(call.previous);

/** Unless the state changes, another call would only end the same way. */
export const isLastChance = (call: OwnCall): boolean =>
  call.isHopeless || call.streak >= MOST_FRUITLESS_CALLS;

export class OwnCalls {
  readonly all: OwnCall[] = [];
  /** Counts the changes to the state that no load made while it was being asked. */
  changesByOthers = 0;
  private readonly byAsker = new Map<string, OwnCall>();
  /** By promise, and by any later result of the same load that has none. */
  private readonly byResult = new Map<unknown, OwnCall>();

  /** `onRejection` gives the error to show. */
  constructor(private readonly onRejection: (error: unknown) => unknown) {}

  lastOf(asker: string): OwnCall | undefined {
    return this.byAsker.get(asker);
  }

  behind(result: LoadResult): OwnCall | undefined {
    return this.byResult.get(result.promise) ?? this.byResult.get(result);
  }

  /** Whether the state is as its load found or left it, or differs only by loads that were asked again. */
  hasNothingNew(call: OwnCall, state: unknown): boolean {
    if (call.wasShown) return false;
    // Two loads that dispatch whenever they are asked would otherwise set each other off for ever.
    if (call.previous && call.changesByOthers === this.changesByOthers) return true;
    return [call.stateAfter, call.stateBefore].some((then) => isDeepStrictEqual(then, state));
  }

  /** Notes a result without a promise of the app's, from a load that had one before. */
  noteSequel(last: OwnCall, result: LoadResult): void {
    this.byResult.set(result, last);
    if (result.status !== 'loading') last.wasShown = true;
  }

  /** Gives nothing for a promise that is known: one that a load passes on, or shares with another. */
  add(asker: string, asked: Asked): OwnCall | undefined {
    const promise = asked.result.promise as PromiseLike<unknown>;
    if (this.byResult.get(promise)?.isOut) return undefined;
    const last = this.byAsker.get(asker);
    const previous = last?.wasShown ? undefined : last;
    const foundSame = (state: unknown): boolean => isDeepStrictEqual(state, asked.stateBefore);
    let streak = 1;
    if (previous && foundSame(previous.stateBefore)) {
      streak = previous.isOut ? previous.streak : previous.streak + 1;
    }
    // A rejection that left nothing in the store will come again. One that did may lead elsewhere.
    const rejections = rejectionsUpTo(previous);
    const isHopeless =
      rejections >= MOST_REJECTIONS || (rejections > 0 && foundSame(previous!.stateAfter));
    const call: OwnCall = {
      ...asked,
      promise,
      previous,
      isHopeless,
      isOut: true,
      changesByOthers: this.changesByOthers,
      streak,
      rejection: isHopeless ? previous!.rejection : undefined,
    };
    this.all.push(call);
    this.byAsker.set(asker, call);
    this.byResult.set(promise, call);
    promise.then(
      () => (call.isOut = false),
      (error: unknown) => {
        call.isOut = false;
        // `unwrap()` rejects so when a thunk's `condition` has declined, which is no failure.
        if (isObject(error) && error.name === 'ConditionError') return;
        call.rejection ??= this.onRejection(error);
      },
    );
    return call;
  }
}
