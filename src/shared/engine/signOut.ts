// Signing out is any action that takes one of Headwater's reducers back to its initial state: that of
// `clearCache`, or the app's own reset of its root reducer.
import { hasBeenReset } from './cache.js';
import { supersede } from './cancel.js';
import type { Entries, Traffic } from './model.js';

/** To be called before anything is read or written. Makes void all that was under way. */
export function noticeSignOut(runtime: Entries & Traffic): void {
  const before = runtime.checkedState;
  const state = (runtime.checkedState = runtime.getState());
  if (!before || state === before || !hasBeenReset(before, state)) return;
  runtime.lateResults?.clear();
  runtime.draft = undefined;
  runtime.clearedAt = runtime.clock += 1;
  for (const slot of runtime.slots.values()) {
    supersede(runtime, slot);
    slot.overlay = slot.result = undefined;
  }
}
