// What happens to an entry while mounted components show it, and when its last reader leaves.
import { later } from '../values.js';
import { advance, ageOf, peek, soon } from './advance.js';
import { commitSoon } from './commit.js';
import { scheduleEviction } from './evict.js';
import { forgetFailure, isReserved } from './handover.js';
import type { Read, Runtime, Slot } from './model.js';
import { hasChanged } from './query.js';
import { settingOf, type Freshness } from './source.js';

/** Told of all the reads that one component shows, each time they change. An empty list ends the watch. */
export type Watch = (reads: readonly Read[]) => void;

/** How soon to look again at an overdue poll, which is held up by a call that is out or by a hidden page. */
const RECHECK_MS = 1000;

function settingFor<Name extends keyof Freshness>(
  runtime: Pick<Runtime, 'defaults'>,
  { askedWith, slot }: Read,
  name: Name,
): Freshness[Name] {
  return askedWith[name] ?? settingOf(runtime, slot.source, name);
}

/**
 * Listens for the events and timers that make a reader refetch, and gives the function that stops listening.
 */
function listen(runtime: Runtime, read: Read): () => void {
  const { slot, isOutdated: isInvalidated } = read;
  const staleMs = settingFor(runtime, read, 'staleMs');
  const intervalMs = settingFor(runtime, read, 'refetchIntervalMs');
  const isOnFocus = settingFor(runtime, read, 'refetchOnFocus');
  const names = [
    ...(isOnFocus ? ['focus', 'visibilitychange'] : []),
    ...(settingFor(runtime, read, 'refetchOnReconnect') ? ['online', 'visibilitychange'] : []),
    // The browser has thawed a page that it kept for Back.
    ...(staleMs! < Infinity ? ['pageshow'] : []),
  ];
  const onEvent = ({ type, persisted }: Event & { persisted?: boolean }): void => {
    // A hidden page makes up for a reconnection when it is shown, unless it has had a result since.
    if (document.hidden && type === 'online') slot.resultAtReconnect = slot.result;
    const isAsked =
      type !== 'visibilitychange' || isOnFocus || slot.resultAtReconnect === slot.result;
    if (document.hidden || persisted === false || !isAsked) return;
    advance(runtime, slot, 'return', { maxAgeMs: staleMs ?? 0, isInvalidated });
  };
  for (const name of names) window.addEventListener(name, onEvent);

  // Each reader's timer aims at the entry's age, so many readers still make one call.
  let timer: ReturnType<typeof setTimeout> | undefined;
  const poll = (): void => {
    if (!document.hidden) advance(runtime, slot, 'poll', { maxAgeMs: intervalMs, isInvalidated });
    const leftMs = intervalMs! - ageOf(slot);
    timer = setTimeout(poll, leftMs > 0 ? leftMs : RECHECK_MS);
  };
  if (intervalMs) timer = setTimeout(poll, Math.max(0, intervalMs - ageOf(slot)));

  return () => {
    clearTimeout(timer);
    for (const name of names) window.removeEventListener(name, onEvent);
  };
}

function arrive(runtime: Runtime, read: Read): void {
  const { slot, isOutdated: isInvalidated } = read;
  slot.readers += 1;
  clearTimeout(slot.evictionTimer);
  const isNew = isReserved(slot);
  // End the reservation in a microtask, after this commit's other readers and StrictMode's second mount.
  if (isNew) later(() => (slot.reservedUntil = 0));
  const maxAgeMs = isNew ? Infinity : settingFor(runtime, read, 'staleMs');
  advance(runtime, slot, 'mount', { maxAgeMs, isInvalidated });
}

function leave(runtime: Runtime, slot: Slot): void {
  slot.readers -= 1;
  if (slot.readers > 0) return;
  // StrictMode, or another component in the same commit, may put a reader straight back.
  later(() => {
    if (slot.readers > 0) return;
    if (slot.flight) slot.flight.isWatched = false;
    if (!slot.flight?.isPinned) advance(runtime, slot, 'leave');
    const { error, held } = peek(runtime, slot) ?? {};
    if (error || held) {
      commitSoon(
        runtime,
        (cache) => slot.readers + slot.openCalls > 0 || forgetFailure(cache, slot),
      );
    }
    scheduleEviction(runtime, slot, true);
  });
}

export function createWatch(runtime: Runtime): Watch {
  let shown = new Set<Slot>();
  let listening: (() => void)[] = [];

  return (reads) => {
    const before = shown;
    shown = new Set();
    for (const stop of listening) stop();
    listening = reads.map((read) => listen(runtime, read));
    for (const read of reads) {
      const { slot, isOutdated: isInvalidated = read.entry?.stale } = read;
      if (!before.has(slot) && !shown.has(slot)) arrive(runtime, read);
      else if (isInvalidated) {
        soon(runtime, () => {
          if (slot.readers === 0 || hasChanged(runtime, read)) return;
          advance(runtime, slot, 'change', { isInvalidated });
        });
      }
      shown.add(slot);
    }
    for (const slot of before) if (!shown.has(slot)) leave(runtime, slot);
  };
}
