import { noop } from '../values.js';
import { predatesSignOut } from './cancel.js';
import { commit } from './commit.js';
import { start } from './flight.js';
import { markStale } from './invalidate.js';
import type { Flight, Runtime, Slot } from './model.js';
import { noticeSignOut } from './signOut.js';

/**
 * Sends a write. If the visitor signs out meanwhile, its result is not stored, but still invalidates
 * the entries with the tags that `outdates` gives.
 */
export function send<Data>(
  runtime: Runtime,
  slot: Slot,
  outdates: (data: Data) => readonly string[],
): Flight {
  noticeSignOut(runtime);
  const flight = start(runtime, slot);
  const outdateIfSignedOut = (data: unknown): void => {
    if (predatesSignOut(runtime, flight))
      commit(runtime, (cache) => markStale(runtime, cache, outdates(data as Data)));
  };
  flight.promise.then(outdateIfSignedOut, noop).catch(console.error);
  return flight;
}
