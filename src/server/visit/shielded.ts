// Headwater aborts the calls that a page no longer needs, and those that are too slow. If the app neither
// awaits nor catches such a call, Node would end the process, and any visitor could cause that by leaving.
// Those promises are the app's, so no handler can be put on them. Leaving the calls unsettled instead would
// skip the app's `finally` blocks, and jam a queue or a lock that its visitors share.

const EVENT = 'unhandledRejection';

/**
 * Runs `abort` in a task of its own, and takes the unhandled rejections of that task alone. Node delivers
 * those before the next task, which hands the event back to the app's own listeners. This cannot work under
 * `--unhandled-rejections=strict` or in Jest's sandbox, nor if a `finally` waits for I/O before the rejection
 * goes on.
 */
export function shielded(abort: () => void, reason: unknown): Promise<void> {
  const onRejection = (error: unknown): void => {
    if (error !== reason)
      console.error('Headwater: a call was aborted, and nothing caught this:', error);
  };
  let listeners: NodeJS.UnhandledRejectionListener[];
  setImmediate(() => {
    listeners = process.rawListeners(EVENT) as typeof listeners;
    process.removeAllListeners(EVENT).on(EVENT, onRejection);
    abort();
  });
  return new Promise((resolve) =>
    setImmediate(() => {
      process.off(EVENT, onRejection);
      for (const listener of listeners) process.on(EVENT, listener);
      resolve();
    }),
  );
}
