import type { Deadline } from '../visit/deadline.js';

/** The calls that were started before the tree asked for them. */
export interface Guesses {
  /** The plan expects its guesses to be worth waiting for. */
  isPatient: boolean;
  areOut(): boolean;
  /**
   * Calls `listener` when `areOut` or `patienceMs` may have changed. Gives the function that removes the
   * listener.
   */
  onChange(listener: () => void): () => void;
  /** Above 0 while a pass would find nothing new, and would lack the results of some guesses. */
  patienceMs(): number;
}

export interface Wait {
  /** The wait ends when all of these loads have settled, or `graceMs` after the first of them has. */
  needed: Set<PromiseLike<unknown>>;
  /** Loads that are not waited for, but that start the grace when they settle. */
  others?: Set<PromiseLike<unknown>>;
  /** How long to wait for further results once one has come, so that one pass can show them all. */
  graceMs: number;
  /** Ends the wait after this long, whatever has settled. Default: only the deadline does. */
  limitMs?: number;
  /** Ends the wait this long after the plan's calls are all in. */
  afterGuessesMs?: number;
}

export interface Waited {
  /** Some load settled during the wait. */
  hasProgress: boolean;
  /** Some needed loads are still out. */
  isEarly: boolean;
}

/**
 * Waits until another pass is worth its cost. Guesses get the plan's patience and the grace,
 * so that one pass can admit them all, and no more than that, since they may be wrong.
 */
export async function waitForLoads(
  { needed, others, graceMs, limitMs, afterGuessesMs }: Wait,
  guesses: Guesses,
  deadline: Deadline,
): Promise<Waited> {
  let left = needed.size;
  let hasProgress = false;
  let isOver = false;
  let finish!: () => void;
  const finished = new Promise<void>((resolve) => (finish = resolve));
  let graceTimer: NodeJS.Timeout | undefined;
  let patienceTimer: NodeJS.Timeout | undefined;
  let limitTimer = limitMs === undefined ? undefined : setTimeout(finish, limitMs);

  const check = (): void => {
    if (isOver) return;
    const patienceMs = guesses.patienceMs();
    if (patienceMs > 0) {
      // Node's timers may fire up to a millisecond early.
      patienceTimer ??= setTimeout(() => ((patienceTimer = undefined), check()), patienceMs + 1);
      return;
    }
    const areGuessesIn = !guesses.areOut();
    if (left === 0 && areGuessesIn) finish();
    else if (hasProgress || left === 0) graceTimer ??= setTimeout(finish, graceMs);
    else if (afterGuessesMs && areGuessesIn) limitTimer ??= setTimeout(finish, afterGuessesMs);
  };
  const onOther = (): void => {
    hasProgress = true;
    check();
  };
  const onNeeded = (): void => {
    left -= 1;
    onOther();
  };

  const listening = [deadline.onEnd(finish), guesses.onChange(check)];
  for (const promise of needed) promise.then(onNeeded, onNeeded);
  for (const promise of others ?? []) promise.then(onOther, onOther);
  check();
  await finished;

  isOver = true;
  for (const timer of [graceTimer, patienceTimer, limitTimer]) clearTimeout(timer);
  for (const stop of listening) stop();
  return { hasProgress, isEarly: left > 0 };
}
