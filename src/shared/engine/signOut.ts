// Signing out is `clearCache`, or any action that takes one of Headwater's reducers back to its
// initial state, as the app's own reset of its root reducer does.
import { hasBeenReset } from './cache.js';
import { supersede } from './cancel.js';
import { noteChange } from './change.js';
import type { Entries, Traffic } from './model.js';

/** Supersedes every call, drops late results and optimistic updates, and then tells the listeners. */
export function signOut(runtime: Entries & Traffic): void {
  runtime.checkedState = runtime.getState();
  runtime.lateResults?.clear();
  runtime.draft = undefined;
  runtime.signedOutAt = runtime.clock += 1;
  for (const slot of runtime.slots.values()) {
    supersede(runtime, slot);
    slot.overlay = slot.result = undefined;
  }
  noteChange(runtime);
  for (const listener of runtime.onSignOut) listener();
}

/** Signs out if a reducer was reset since the last check. This must run before anything is read or written. */
export function noticeSignOut(runtime: Entries & Traffic): void {
  const before = runtime.checkedState;
  const state = (runtime.checkedState = runtime.getState());
  if (before && state !== before && hasBeenReset(before, state)) signOut(runtime);
}
