// What happens to an entry while a mounted component shows it, and when the last one leaves.
import { scheduleEviction } from './evict.js';
import { cancel, start } from './flight.js';
import type { Runtime, Slot } from './runtime.js';
import type { Read } from './scope.js';

export const ageOf = (slot: Slot): number =>
  performance.now() - (slot.landedAt ??= performance.now());

/** Counts a reader in, and gives the function that counts it out. */
export function watch(runtime: Runtime, { slot, options }: Read): () => void {
  const { source } = slot;
  const {
    staleMs = source.staleMs ?? 0,
    refetchOnFocus = source.refetchOnFocus,
    refetchOnReconnect = source.refetchOnReconnect,
    refetchIntervalMs = source.refetchIntervalMs,
  } = options;
  slot.readers += 1;
  slot.isUnseen = false;
  clearTimeout(slot.evictionTimer);

  const refresh = (olderThanMs: number): void => {
    const isDue = !slot.flight && !slot.overlay && ageOf(slot) >= olderThanMs;
    if (isDue && !document.hidden) start(runtime, slot);
  };
  const onEvent = (): void => refresh(staleMs);
  const listen = (how: 'addEventListener' | 'removeEventListener'): void => {
    if (refetchOnFocus)
      for (const name of ['focus', 'visibilitychange']) window[how](name, onEvent);
    if (refetchOnReconnect) window[how]('online', onEvent);
  };
  listen('addEventListener');

  // Each reader's timer aims at the entry's age, so many readers still make one call.
  let timer: ReturnType<typeof setTimeout> | undefined;
  const poll = (): void => {
    refresh(refetchIntervalMs!);
    const leftMs = refetchIntervalMs! - ageOf(slot);
    // When it is overdue, a call is in flight or the page is hidden.
    timer = setTimeout(poll, leftMs > 0 ? leftMs : 1000);
  };
  if (refetchIntervalMs) timer = setTimeout(poll, refetchIntervalMs - ageOf(slot));

  return () => {
    clearTimeout(timer);
    listen('removeEventListener');
    slot.readers -= 1;
    if (slot.readers > 0) return;
    // StrictMode, or a change of props, puts a reader straight back.
    void Promise.resolve().then(() => {
      if (slot.readers > 0) return;
      const { flight } = slot;
      if (flight) flight.isWatched = false;
      if (flight?.abort && !flight.isPinned) cancel(runtime, flight);
      scheduleEviction(runtime, slot, true);
    });
  };
}
