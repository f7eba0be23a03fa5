/** Keeps to `maxConcurrent`. Each call is known by the function that starts it. */
export class Turns {
  private readonly out = new Set<() => void>();
  /** Oldest first. */
  private readonly waiting = new Set<() => void>();

  constructor(private readonly most = 256) {}

  /** Calls `start` now, or when it is its turn. */
  take(start: () => void): void {
    if (this.out.size >= this.most) return void this.waiting.add(start);
    this.out.add(start);
    start();
  }

  /**
   * Frees a finished call's turn for the oldest waiting call, or drops the call from the queue if it never
   * started.
   */
  release(start: () => void): void {
    this.waiting.delete(start);
    if (!this.out.delete(start)) return;
    for (const next of this.waiting) {
      this.waiting.delete(next);
      return this.take(next);
    }
  }
}
