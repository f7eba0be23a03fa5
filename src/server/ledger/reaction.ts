// A reaction is the code that runs straight after a load has started or a call has landed: the rest of
// that task, and its microtasks. There is one thread, so all that happens meanwhile is its doing.
import { createHook } from 'node:async_hooks';

/** Set during a reaction. */
let atEnd: (() => void)[] | undefined;

export const isReacting = (): boolean => atEnd !== undefined;

/** Notes that a reaction has begun, unless one is under way. */
export function beginReaction(onEnd?: () => void): void {
  if (!atEnd) {
    atEnd = [];
    // A tick that is queued from a microtask runs once all the microtasks have.
    queueMicrotask(() => process.nextTick(endReaction));
  }
  if (onEnd) atEnd.push(onEnd);
}

function endReaction(): void {
  const listeners = atEnd!;
  atEnd = undefined;
  for (const listener of listeners) listener();
}

/** Adds the timers that this reaction starts to `timers`. Node slows every promise meanwhile. */
export function collectTimers(timers: NodeJS.Timeout[]): void {
  const hook = createHook({
    init(_id, type, _cause, resource) {
      if (type === 'Timeout') timers.push(resource as NodeJS.Timeout);
    },
  }).enable();
  beginReaction(() => hook.disable());
}

/** Node has no public word for a timer that is over. Without this field, every timer would count as set. */
export const isSet = (timer: NodeJS.Timeout & { _destroyed?: boolean }): boolean =>
  timer.hasRef() && !timer._destroyed;
