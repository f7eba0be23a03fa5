import type { Traffic } from './model.js';

/** The visitor has changed the data with these tags, or any data. Results from before cannot stand in for a call. */
export function noteChange(runtime: Traffic, tags?: readonly string[]): void {
  runtime.changedAt = performance.now();
  runtime.inbox?.outdate(tags);
}
