// The engine joins equal calls and remembers their failures. A hand-written load function may do neither, and
// call whenever it is asked. So each attempt is remembered, with the state before and after it.
import { isDeepStrictEqual } from 'node:util';
import type { Read } from '../../../shared/engine/model.js';
import type { LoadResult } from '../../../shared/types.js';
import type { Load } from '../../ledger/load.js';

/**
 * How many attempts may find the same state. A load may need a few, if it keeps its progress outside the
 * store.
 */
const MOST_FRUITLESS = 3;
const MOST_REJECTIONS = 2;

/** What happened when a load function was asked once. */
interface Asked {
  load: Load;
  result: LoadResult;
  /** The engine's entries that the load function read. */
  reads: Read[];
  stateBefore: unknown;
  stateAfter: unknown;
  /** The value of `Loaders.changesByOthers` at that time. */
  changesByOthers: number;
}

export interface Attempt extends Asked {
  /** The load function's previous attempt, unless the function has returned a complete result since. */
  previous: Attempt | undefined;
  /** How many attempts in a row found the same state, this one included. */
  streak: number;
  /** The attempt repeats a rejected attempt, so it takes over that error and the page does not wait for it. */
  isHopeless: boolean;
  /** The load function has returned a complete result since this attempt. */
  hasCompleted?: boolean;
}

const rejectionsUpTo = (attempt: Attempt | undefined): number =>
  attempt?.load.error === undefined ? 0 : 1 + rejectionsUpTo(attempt.previous);

export function createAttempt(asked: Asked, previous: Attempt | undefined): Attempt {
  const foundSame = (state: unknown): boolean => isDeepStrictEqual(state, asked.stateBefore);
  let streak = 1;
  if (previous && foundSame(previous.stateBefore))
    streak = previous.load.isOpen ? previous.streak : previous.streak + 1;
  // A rejection that left the store unchanged will recur. If the store has changed, allow one more attempt.
  const rejections = rejectionsUpTo(previous);
  const isHopeless =
    rejections >= MOST_REJECTIONS || (rejections > 0 && foundSame(previous!.stateAfter));
  asked.load.isLastTry = isHopeless || streak >= MOST_FRUITLESS;
  if (isHopeless) Object.assign(asked.load, { hasPromise: true, error: previous!.load.error });
  return { ...asked, previous, streak, isHopeless };
}

/** Whether the state is as the attempt found or left it, or differs only by loads that were asked again. */
export function hasNothingNew(attempt: Attempt, state: unknown, changesByOthers: number): boolean {
  if (attempt.hasCompleted) return false;
  // Two loads that dispatch whenever they are asked would otherwise set each other off for ever.
  if (attempt.previous && attempt.changesByOthers === changesByOthers) return true;
  return [attempt.stateAfter, attempt.stateBefore].some((then) => isDeepStrictEqual(then, state));
}
