import type { Traffic } from './model.js';

/**
 * Notes that the visitor changed the data with these tags, or any data, so older prefetched results
 * go unused.
 */
export function noteChange(runtime: Traffic, tags?: readonly string[]): void {
  runtime.changedAt = performance.now();
  runtime.inbox?.outdate(tags);
}
