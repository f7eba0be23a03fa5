import { noop } from '../values.js';
import { start } from './flight.js';
import { invalidate } from './invalidate.js';
import type { Flight, Runtime, Slot } from './runtime.js';

/** Sends a write. After `clearCache` it may store nothing, but still outdates what has loaded since. */
export function send<Data>(
  runtime: Runtime,
  slot: Slot,
  outdates: (data: Data) => readonly string[],
): Flight {
  const flight = start(runtime, slot);
  const outdateIfVoid = (data: unknown): void => {
    if (flight.isVoid) runtime.dispatch(invalidate(outdates(data as Data)));
  };
  flight.promise.then(outdateIfVoid, noop).catch(console.error);
  return flight;
}
