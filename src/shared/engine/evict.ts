import { hasWindow, MAX_TIMER_MS } from '../values.js';
import { commitSoon } from './commit.js';
import { forgetFailure, RESERVED_MS } from './handover.js';
import type { Runtime, Slot, Traffic } from './model.js';
import { settingOf } from './source.js';

const DEFAULT_KEEP_MS = 300_000;

const isIdle = (slot: Slot): boolean => slot.readers === 0 && slot.openCalls === 0 && !slot.overlay;

/** Whether a call is out for a component that has not mounted, and so may be suspended. */
const isAnyRenderWaiting = ({ flights }: Traffic): boolean =>
  [...flights].some(({ isWatched, slot }) => isWatched && slot.readers === 0);

/**
 * Starts the countdown to evicting a slot that nothing is using. Does nothing on the server. An
 * unmanaged source keeps its entry, and loses only the slot.
 */
export function scheduleEviction(runtime: Runtime, slot: Slot, hasReaderLeft = false): void {
  if (runtime.server || !slot.id || !isIdle(slot) || !hasWindow()) return;
  const { source, key, id } = slot;
  const keepMs = source.isManaged ? (settingOf(runtime, source, 'keepMs') ?? DEFAULT_KEEP_MS) : 0;
  const delayMs = hasReaderLeft ? keepMs : keepMs + RESERVED_MS;

  function evict(): void {
    if (!hasReaderLeft && isAnyRenderWaiting(runtime)) return scheduleEviction(runtime, slot);
    commitSoon(runtime, (cache) => {
      if (!isIdle(slot) || runtime.slots.get(id) !== slot) return;
      runtime.slots.delete(id);
      runtime.reserved?.delete(slot);
      if (source.isManaged) cache.set(source, key, undefined);
      else forgetFailure(cache, slot);
    });
  }

  clearTimeout(slot.evictionTimer);
  if (delayMs === 0) evict();
  else if (delayMs <= MAX_TIMER_MS) slot.evictionTimer = setTimeout(evict, delayMs);
}
