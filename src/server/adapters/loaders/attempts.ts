// The engine joins equal calls and remembers their failures. A hand-written load function may do
// neither, and call whenever it is asked. So each attempt is remembered, with what the state was.
import { isDeepStrictEqual } from 'node:util';
import type { Read } from '../../../shared/engine/model.js';
import type { LoadResult } from '../../../shared/types.js';
import type { Load } from '../../ledger/load.js';

/** A load may need a few attempts to finish, and keep its progress outside the store. */
const MOST_FRUITLESS = 3;
const MOST_REJECTIONS = 2;

/** What one asking of a load function did. */
interface Asked {
  load: Load;
  result: LoadResult;
  /** The engine's entries that it read. */
  reads: Read[];
  stateBefore: unknown;
  stateAfter: unknown;
  /** How many changes to the state no load function had made, by then. */
  changesByOthers: number;
}

export interface Attempt extends Asked {
  /** The same load function's attempt before this one, unless it has been complete since. */
  previous: Attempt | undefined;
  /** How many attempts in a row found the same state, this one included. */
  streak: number;
  /** It repeats an attempt that was rejected, has that one's error, and is not waited for. */
  isHopeless: boolean;
  /** Its load function has been complete since. */
  wasShown?: boolean;
}

const rejectionsUpTo = (attempt: Attempt | undefined): number =>
  attempt?.load.error === undefined ? 0 : 1 + rejectionsUpTo(attempt.previous);

export function createAttempt(asked: Asked, previous: Attempt | undefined): Attempt {
  const foundSame = (state: unknown): boolean => isDeepStrictEqual(state, asked.stateBefore);
  let streak = 1;
  if (previous && foundSame(previous.stateBefore))
    streak = previous.load.isOpen ? previous.streak : previous.streak + 1;
  // A rejection that left nothing in the store will come again. One that did may lead elsewhere.
  const rejections = rejectionsUpTo(previous);
  const isHopeless =
    rejections >= MOST_REJECTIONS || (rejections > 0 && foundSame(previous!.stateAfter));
  asked.load.isLastTry = isHopeless || streak >= MOST_FRUITLESS;
  if (isHopeless) Object.assign(asked.load, { hasPromise: true, error: previous!.load.error });
  return { ...asked, previous, streak, isHopeless };
}

/** Whether the state is as the attempt found or left it, or differs only by loads that were asked again. */
export function hasNothingNew(attempt: Attempt, state: unknown, changesByOthers: number): boolean {
  if (attempt.wasShown) return false;
  // Two loads that dispatch whenever they are asked would otherwise set each other off for ever.
  if (attempt.previous && attempt.changesByOthers === changesByOthers) return true;
  return [attempt.stateAfter, attempt.stateBefore].some((then) => isDeepStrictEqual(then, state));
}
