import { hasWindow, MAX_TIMER_MS } from '../values.js';
import type { Cache } from './cache.js';
import { commitSoon } from './commit.js';
import type { Runtime, Slot } from './runtime.js';

/** Time for a render that started a call, and then suspended or yielded, to commit. */
export const COMMIT_GRACE_MS = 1000;

const isIdle = (slot: Slot): boolean => slot.readers === 0 && slot.open === 0 && !slot.overlay;

/** A failure is remembered only while something shows it, so the next visit asks again. */
function forgetFailure(cache: Cache, slot: Slot): void {
  const { source, key } = slot;
  if (source.release) return source.release(cache, slot);
  const { error, held, ...entry } = cache.get(source, key) ?? {};
  if (!error || !(source.lifetime ?? held)) return;
  cache.set(source, key, 'data' in entry ? { ...entry, stale: true } : undefined);
}

/** Starts the countdown for a slot that nothing is using. Does nothing on the server. */
export function scheduleEviction(runtime: Runtime, slot: Slot, hasReaderLeft = false): void {
  if (runtime.server || !slot.id || !isIdle(slot) || !hasWindow()) return;
  const { source, key, id } = slot;
  const whenIdle = (write: (cache: Cache) => void): void =>
    commitSoon(runtime, (cache) => {
      if (isIdle(slot) && runtime.slots.get(id) === slot) write(cache);
    });
  const after = (ms: number, act: () => void): void => {
    clearTimeout(slot.evictionTimer);
    if (ms <= MAX_TIMER_MS) slot.evictionTimer = setTimeout(act, ms);
  };
  const evict = (): void =>
    whenIdle((cache) => {
      runtime.slots.delete(id);
      if (source.lifetime) cache.set(source, key, undefined);
    });
  const release = (): void => {
    // A suspended component cannot commit while another of its calls is out.
    if (!hasReaderLeft && [...runtime.flights].some((one) => one.isWatched && !one.slot.readers))
      return after(COMMIT_GRACE_MS, release);
    whenIdle((cache) => forgetFailure(cache, slot));
    if (source.lifetime) after(source.lifetime.keepMs, evict);
    else evict();
  };
  if (hasReaderLeft) release();
  else after(COMMIT_GRACE_MS, release);
}
