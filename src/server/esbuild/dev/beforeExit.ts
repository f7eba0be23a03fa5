import { constants } from 'node:os';

const PARENT_CHECK_MS = 500;

/** Ends this process, after `cleanUp`, on a signal or when the npm script that ran it has gone. */
export function beforeExit(cleanUp: () => Promise<unknown>): void {
  function exit(signal: NodeJS.Signals): void {
    const end = (): never => process.exit(128 + constants.signals[signal]);
    cleanUp().then(end, end);
  }
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.once(signal, exit);

  // npm passes a signal on to its shell, and some shells then die without passing it on in turn.
  if (!process.env.npm_lifecycle_event) return;
  const parent = process.ppid;
  setInterval(() => process.ppid === parent || exit('SIGHUP'), PARENT_CHECK_MS).unref();
}
