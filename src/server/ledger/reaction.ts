// A reaction is the code that runs straight after a load has started or a call has landed: the rest of that
// task, and its microtasks. There is one thread, so whatever happens meanwhile comes from that load or call.

/** A tick that is queued from a microtask runs once all the microtasks have. */
export const afterReaction = (act: () => void): void => queueMicrotask(() => process.nextTick(act));
