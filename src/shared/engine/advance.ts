// Looks up an entry's state and an event in the table in life.ts, and calls or aborts as the table says.
import { noop } from '../values.js';
import { Cache, type Entry } from './cache.js';
import { cancel } from './cancel.js';
import { start } from './flight.js';
import { ABORT, CALL, stepFor, type Event } from './life.js';
import type { Entries, Runtime, Slot } from './model.js';
import { readEntry, hasAnyTag } from './source.js';

/** The entry as readers see it now. */
export function peek(runtime: Entries, slot: Slot): Entry | undefined {
  const entry = readEntry(runtime.draft ?? new Cache(runtime.getState), slot);
  return entry && slot.overlay ? slot.overlay.show(entry) : entry;
}

/** Whether the entry is a failure that is due for another try. Readers see it as loading meanwhile. */
export const isDueForRetry = (entry: Entry): boolean => !!entry.stale && !('data' in entry);

export const ageOf = ({ result }: Slot): number => (result ? performance.now() - result.at : 0);

/** Restart an invalidated call at most once, or frequent invalidations would keep any result from showing. */
function shouldRestart({ flight, source, args }: Slot, entry?: Entry | null): boolean {
  if (!flight?.invalidated || !flight.abort || flight.isRepeat) return false;
  return hasAnyTag(flight.invalidated, entry?.tags, source.tags?.(args, undefined));
}

interface Circumstances {
  /** The entry that the reader can use, or `null` for none. Default: the stored entry. */
  entry?: Entry | null;
  maxAgeMs?: number;
  isInvalidated?: boolean;
}

export function advance(
  runtime: Runtime,
  slot: Slot,
  event: Event,
  given: Circumstances = {},
): void {
  const { flight } = slot;
  const { entry = peek(runtime, slot), maxAgeMs = Infinity } = given;
  const facts = {
    hasResult: !!entry,
    hasFailed: !!entry?.error,
    hasCall: !!flight,
    isOvertaken: shouldRestart(slot, entry),
    isPatched: !!slot.overlay,
    isInvalidated: given.isInvalidated ?? !!entry?.stale,
    isOld: ageOf(slot) >= maxAgeMs,
  };
  const step = stepFor(facts, event);
  if (step === CALL) start(runtime, slot).isRepeat = facts.isOvertaken;
  else if (step === ABORT && flight?.abort) cancel(runtime, flight);
}

/**
 * Runs `act` after the current code, and after the callbacks of any promise that the current code
 * settles. So several invalidations, and a write in `onSuccess`, lead to one call.
 */
export function soon(runtime: Pick<Runtime, 'refreshing'>, act: () => void): void {
  runtime.refreshing ??= Promise.resolve()
    .then(noop)
    .then(() => (runtime.refreshing = undefined));
  runtime.refreshing.then(act).catch(console.error);
}

/**
 * Resolves once each concerned slot has settled a call that began after the tick `since`, or has no
 * call out or due.
 */
export async function afterRefetches(
  runtime: Pick<Runtime, 'flights' | 'refreshing'>,
  since: number,
  isConcerned: (slot: Slot) => boolean,
): Promise<void> {
  const done = new Set<Slot>();
  for (;;) {
    await runtime.refreshing;
    const out = [...runtime.flights].filter(
      (flight) =>
        !done.has(flight.slot) &&
        flight.slot.flight === flight &&
        flight.slot.id &&
        isConcerned(flight.slot),
    );
    if (out.length === 0) return;
    for (const { slot, startedAt } of out) if (startedAt > since) done.add(slot);
    await Promise.allSettled(out.map(({ promise }) => promise));
  }
}
