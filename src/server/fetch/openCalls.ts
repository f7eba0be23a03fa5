// Stopping calls. An AbortController and its listeners would cost a third as much as a small call.
import { setMaxListeners } from 'node:events';

/** One call of the client, from its arguments to its last byte. */
export class OpenCall {
  isStopped = false;
  /** When the call times out, on the clock of `performance.now()`. Set when the call gets its turn. */
  endsAt = Infinity;
  private reason: unknown;
  private stopStep: ((reason: unknown) => void) | undefined;

  constructor(private readonly reject: (reason: unknown) => void) {}

  stop(reason: unknown): void {
    if (this.isStopped) return;
    this.isStopped = true;
    this.reason = reason;
    this.reject(reason);
    this.stopStep?.(reason);
  }

  /**
   * Sets how to stop the current step. A call takes one step at a time, so the last step's function is
   * replaced.
   */
  onStop(stopStep: (reason: unknown) => void): void {
    this.stopStep = stopStep;
  }

  throwIfStopped(): void {
    if (this.isStopped) throw this.reason;
  }

  pause(ms: number): Promise<void> {
    this.throwIfStopped();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(resolve, ms);
      this.onStop((reason) => (clearTimeout(timer), reject(reason)));
    });
  }
}

/** The calls that one signal stops. They share one abort listener, which is removed when no call is open. */
export class CallsOfSignal {
  private readonly calls = new Set<OpenCall>();

  constructor(private readonly signal: AbortSignal) {}

  add(call: OpenCall): void {
    if (this.calls.size === 0) {
      // One signal may serve any number of clients. Past ten, Node would warn of a leak.
      if (this.signal instanceof AbortSignal) setMaxListeners(Infinity, this.signal);
      this.signal.addEventListener('abort', this.stopAll);
    }
    this.calls.add(call);
  }

  delete(call: OpenCall): void {
    this.calls.delete(call);
    if (this.calls.size === 0) this.signal.removeEventListener('abort', this.stopAll);
  }

  private readonly stopAll = (): void => {
    for (const call of this.calls) call.stop(this.signal.reason);
  };
}
