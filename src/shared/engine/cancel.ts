// Ending a call before it lands.
import { noteChange } from './change.js';
import type { Flight, Slot, Traffic } from './model.js';

/** Takes a flight off the runtime's books, and tells whether it was still open. */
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

/** Keeps every call now in flight from writing this slot's entry. A direct write must do this first. */
export function supersede(runtime: Traffic, slot: Slot): void {
  slot.writesFrom = runtime.clock += 1;
  runtime.lateResults?.delete(slot.id);
  noteChange(runtime);
  if (slot.flight?.abort) cancel(runtime, slot.flight);
  slot.flight = undefined;
}

/** Whether the visitor has signed out since the flight started. Such a flight may write nothing at all. */
export const predatesSignOut = (runtime: Traffic, flight: Flight): boolean =>
  flight.startedAt < runtime.signedOutAt;
