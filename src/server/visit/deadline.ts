import { getEventListeners, setMaxListeners } from 'node:events';
import { shielded } from './shielded.js';

/**
 * Why a page stopped waiting: it was sent, its time ran out, its visitor went away, or Headwater refused to
 * render it (`maxLoads`, `maxPasses` or `shedAfterMs`).
 */
export type Ending = 'done' | 'timeout' | 'left' | 'refused';

// Made once: an error's stack costs more to capture than a small page does to render.
export const REASONS: Record<Ending, DOMException> = {
  done: new DOMException('The page was finished without this call.', 'AbortError'),
  timeout: new DOMException('The page’s deadline passed.', 'TimeoutError'),
  left: new DOMException('The visitor left.', 'AbortError'),
  refused: new DOMException('The page was refused.', 'AbortError'),
};

/** When a page's waiting ends, and why. */
export class Deadline {
  /** Aborts the page's calls. See `close`. */
  readonly signal: AbortSignal;
  /** On the clock of `performance.now()`. */
  readonly endsAt: number;
  private reason: Ending | undefined;
  private readonly controller = new AbortController();
  private readonly listeners = new Set<() => void>();
  private readonly timer: NodeJS.Timeout;

  constructor(readonly timeoutMs: number) {
    this.signal = this.controller.signal;
    setMaxListeners(0, this.signal);
    this.endsAt = performance.now() + timeoutMs;
    this.timer = setTimeout(() => this.end('timeout'), timeoutMs);
  }

  /** Missing while the page may still wait. */
  get ending(): Ending | undefined {
    return this.reason;
  }

  /**
   * Calls `listener` when waiting ends, or at once if it has. Gives the function that removes the listener.
   */
  onEnd(listener: () => void): () => void {
    if (this.reason) listener();
    else this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** Stops all waiting. A result that arrives after this is dropped. The first reason stands. */
  end(reason: Ending): void {
    if (this.reason) return;
    this.reason = reason;
    clearTimeout(this.timer);
    for (const listener of this.listeners) listener();
    this.listeners.clear();
  }

  /**
   * Aborts the calls that still run. This step is separate from `end` because a last pass follows the
   * deadline, and in that pass the app's code would show the abort as a failure of its own. `isBusy` says
   * that some work may follow the signal without listening to it, as through `AbortSignal.any`.
   */
  close(isBusy: boolean): Promise<void> | void {
    this.end('done');
    const reason = REASONS[this.reason!];
    const abort = (): void => this.controller.abort(reason);
    const isHeard = isBusy || getEventListeners(this.signal, 'abort').length > 0;
    return isHeard ? shielded(abort, reason) : abort();
  }
}
