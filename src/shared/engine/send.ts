import { noop } from '../values.js';
import { predatesSignOut } from './cancel.js';
import { commit } from './commit.js';
import { start } from './flight.js';
import { markStale } from './invalidate.js';
import type { Flight, Runtime, Slot } from './model.js';
import { noticeSignOut } from './signOut.js';

/** Sends a write. After a sign-out it may store nothing, but still outdates what has loaded since. */
export function send<Data>(
  runtime: Runtime,
  slot: Slot,
  outdates: (data: Data) => readonly string[],
): Flight {
  noticeSignOut(runtime);
  const flight = start(runtime, slot);
  const outdateIfVoid = (data: unknown): void => {
    if (predatesSignOut(runtime, flight))
      commit(runtime, (cache) => markStale(runtime, cache, outdates(data as Data)));
  };
  flight.promise.then(outdateIfVoid, noop).catch(console.error);
  return flight;
}
