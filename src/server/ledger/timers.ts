// The timers that a load with no promise starts. While one is set, that load may go on.
import { createHook } from 'node:async_hooks';

const collections = new Set<NodeJS.Timeout[]>();

const hook = createHook({
  init(_id, type, _cause, resource) {
    if (type === 'Timeout')
      for (const timers of collections) timers.push(resource as NodeJS.Timeout);
  },
});

/** Adds each new timer to `timers`, until the function that it gives is called. Node slows every promise meanwhile. */
export function collectTimers(timers: NodeJS.Timeout[]): () => void {
  if (collections.size === 0) hook.enable();
  collections.add(timers);
  return () => {
    collections.delete(timers);
    if (collections.size === 0) hook.disable();
  };
}

/** Node has no public word for a timer that is over. Without this field, every timer would count as set. */
export const isSet = (timer: NodeJS.Timeout & { _destroyed?: boolean }): boolean =>
  timer.hasRef() && !timer._destroyed;
