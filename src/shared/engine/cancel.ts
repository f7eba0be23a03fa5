// Ending a call before it lands.
import { noteChange } from './change.js';
import type { Flight, Slot, Traffic } from './model.js';

/** Whether the flight was still open. */
export function close(runtime: Traffic, flight: Flight): boolean {
  if (!runtime.flights.delete(flight)) return false;
  const { slot } = flight;
  slot.openCalls -= 1;
  if (slot.flight === flight) slot.flight = undefined;
  return true;
}

export function cancel(runtime: Traffic, flight: Flight): void {
  close(runtime, flight);
  flight.abort?.();
  flight.reject(AbortSignal.abort().reason);
}

/** Keeps every call now in flight from writing this entry. Call it before a direct write. */
export function supersede(runtime: Traffic, slot: Slot): void {
  slot.writesFrom = runtime.clock += 1;
  runtime.lateResults?.delete(slot.id);
  noteChange(runtime);
  if (slot.flight?.abort) cancel(runtime, slot.flight);
  slot.flight = undefined;
}

/** There has been a sign-out since it started, so it may write nothing at all. */
export const predatesSignOut = (runtime: Traffic, flight: Flight): boolean =>
  flight.startedAt < runtime.clearedAt;
