// How changes reach the store, and how readers hear of them.
import { withHelp } from '../help.js';
import { later } from '../values.js';
import { Cache, WRITE } from './cache.js';
import type { Runtime, Wakes } from './model.js';
import { noticeSignOut } from './signOut.js';

const MAX_ROUNDS = 50;

/** Runs `act` with wakes held back. The caller delivers them with `wake`. */
export function holdWakes<Result>(runtime: Wakes, act: () => Result): Result {
  const wasBusy = runtime.isBusy;
  runtime.isBusy = true;
  try {
    return act();
  } finally {
    runtime.isBusy = wasBusy;
  }
}

/**
 * Asks every reader to check what it read, so that those whose data changed run again. The cause is
 * 'foreign' when something other than the engine changed the store.
 */
export function wake(runtime: Wakes, cause: 'own' | 'foreign' = 'own'): void {
  if (runtime.pendingWake !== 'foreign') runtime.pendingWake = cause;
  if (runtime.isBusy) return;
  holdWakes(runtime, () => {
    for (let round = 0; runtime.pendingWake; round += 1) {
      const isForeign = runtime.pendingWake === 'foreign';
      runtime.pendingWake = undefined;
      if (round === MAX_ROUNDS) {
        if (process.env.NODE_ENV !== 'production')
          console.error(
            withHelp(
              'calls-without-end',
              'A loader dispatches on every run. Dispatch only on a cache miss.',
            ),
          );
        return;
      }
      for (const reader of runtime.readers) reader(isForeign);
    }
  });
}

/** Makes all of `write`'s changes with one action. */
export function commit(runtime: Runtime, write?: (cache: Cache) => void): void {
  noticeSignOut(runtime);
  const cache = runtime.draft ?? new Cache(runtime.getState);
  const before = runtime.getState();
  runtime.draft = undefined;
  try {
    holdWakes(runtime, () => {
      write?.(cache);
      if (cache.changes) runtime.dispatch({ type: WRITE, changes: cache.changes });
    });
  } finally {
    // If the state is unchanged, one of the app's reducers threw. The draft keeps the results for the
    // next commit, and readers see them meanwhile, or they would call without end.
    if (cache.changes && runtime.getState() === before) runtime.draft = cache;
    noticeSignOut(runtime);
    wake(runtime);
  }
}

/** Commits `write` soon, together with whatever else arrives by then. */
export function commitSoon(runtime: Runtime, write?: (cache: Cache) => void): void {
  if (!runtime.arrivals) {
    const arrivals: NonNullable<Runtime['arrivals']> = (runtime.arrivals = []);
    const flush = (): void => {
      runtime.arrivals = undefined;
      try {
        commit(runtime, (cache) => arrivals.forEach((arrival) => arrival(cache)));
      } catch (error) {
        // A reducer or a subscriber threw. The calls did not fail, so the error is only reported.
        if (runtime.server) runtime.server.redact(error);
        else console.error(error);
      }
      runtime.flushedAt = performance.now();
    };
    // A commit costs Redux and React time in proportion to the page. Spacing commits in the same
    // proportion keeps the total linear, and a page with under 64 readers never waits.
    const gapMs = Math.min(runtime.readers.size >> 6, 50);
    if (runtime.server) runtime.server.schedule(flush);
    else if (performance.now() - runtime.flushedAt < gapMs) setTimeout(flush, gapMs);
    else later(flush);
  }
  if (write) runtime.arrivals.push(write);
}
