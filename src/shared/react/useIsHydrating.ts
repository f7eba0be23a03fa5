import { useSyncExternalStore } from 'react';
import { noop } from '../values.js';

const subscribeToNothing = (): (() => void) => noop;

/** Whether this render takes over the server's HTML. */
export function useIsHydrating(): boolean {
  let isHydrating = false;
  // Both snapshots are equal, so finding out causes no second render.
  useSyncExternalStore(subscribeToNothing, noop, () => void (isHydrating = true));
  return isHydrating;
}
