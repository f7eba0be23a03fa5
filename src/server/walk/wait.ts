import type { Page } from '../request/page.js';

export interface Wait {
  /** The wait ends when all of these have settled, or a grace after the first of them. */
  needed: Set<PromiseLike<unknown>>;
  /** These start the grace too, but are not waited for. */
  others?: Set<PromiseLike<unknown>>;
  graceMs: number;
  limitMs?: number;
  /** Ends the wait this long after the plan's calls are all in. */
  afterGuessesMs?: number;
}

export interface Waited {
  hasProgress: boolean;
  /** Some needed loads are still out. */
  isEarly: boolean;
}

/**
 * Waits until another pass is worth its cost. Calls started from a plan get the grace as well, so
 * that one pass can admit them all, and no more than that, since they may be wrong guesses.
 */
export function waitForLoads(
  page: Page,
  { needed, others, graceMs, limitMs, afterGuessesMs }: Wait,
): Promise<Waited> {
  const { publicCalls } = page;
  return new Promise((resolve) => {
    let left = needed.size;
    let hasProgress = false;
    let isOver = false;
    let graceTimer: NodeJS.Timeout | undefined;

    const finish = (): void => {
      isOver = true;
      clearTimeout(graceTimer);
      clearTimeout(limitTimer);
      publicCalls.onGuessesIn = page.onEnding = undefined;
      resolve({ hasProgress, isEarly: left > 0 });
    };
    const check = (): void => {
      if (isOver) return;
      if (left === 0 && publicCalls.guessesOut === 0) finish();
      else if (hasProgress || left === 0) graceTimer ??= setTimeout(finish, graceMs);
      else if (afterGuessesMs && publicCalls.guessesOut === 0)
        limitTimer ??= setTimeout(finish, afterGuessesMs);
    };
    const onOther = (): void => {
      hasProgress = true;
      check();
    };
    const onNeeded = (): void => {
      left -= 1;
      onOther();
    };

    let limitTimer = limitMs === undefined ? undefined : setTimeout(finish, limitMs);
    publicCalls.onGuessesIn = check;
    page.onEnding = finish;
    for (const promise of needed) promise.then(onNeeded, onNeeded);
    for (const promise of others ?? []) promise.then(onOther, onOther);
    check();
  });
}
