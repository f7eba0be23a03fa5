import { useSyncExternalStore } from 'react';
import { noop } from '../values.js';

export interface ExternalStore {
  subscribe(onChange: () => void): () => void;
  getSnapshot(): unknown;
}

export const subscribeToNothing = (): (() => void) => noop;

/**
 * Whether this render takes over the server's HTML. Given a `store`, it also renders again when that
 * store changes, which saves the caller a second hook.
 */
export function useIsHydrating(store?: ExternalStore): boolean {
  let isHydrating = false;
  // Both snapshots are equal, so finding out causes no second render.
  useSyncExternalStore(
    store?.subscribe ?? subscribeToNothing,
    store?.getSnapshot ?? noop,
    () => void (isHydrating = true),
  );
  return isHydrating;
}
