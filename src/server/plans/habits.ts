// What a route's pages usually need beyond its guesses, and how long those take. With that, a page can
// wait for its guesses and render once.
import type { Started } from './types.js';

const KEPT = 5;
/** A wrong guess that is slow holds a page up for at most twice the usual time, within these bounds. */
const PATIENCE_MS = { least: 50, most: 1000 };

const medianOf = (values: readonly number[]): number | undefined =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

function keep(values: number[], value: number): void {
  if (values.push(value) > KEPT) values.shift();
}

export class Habits {
  /** For a page that had calls which no rule gives, Infinity. Those who are signed in tend to have more. */
  private readonly otherLoads = { anonymous: [] as number[], signedIn: [] as number[] };
  private readonly tookMs: number[] = [];

  get patienceMs(): number {
    const { least, most } = PATIENCE_MS;
    return Math.min(most, Math.max(least, 2 * (medianOf(this.tookMs) ?? 0)));
  }

  otherLoadsFor(hasCredentials: boolean): number | undefined {
    const usual = medianOf(this.countsFor(hasCredentials));
    return usual === Infinity ? undefined : usual;
  }

  /** `otherLoads` is missing if the page needed something that can be neither guessed nor counted. */
  noteLoads(hasCredentials: boolean, otherLoads: number | undefined): void {
    const counts = this.countsFor(hasCredentials);
    // The pages before the rules were learnt say nothing of those after.
    if (otherLoads !== undefined && counts.every((count) => count === Infinity)) counts.length = 0;
    keep(counts, otherLoads ?? Infinity);
  }

  noteTime(startedAt: number, made: readonly Started[]): void {
    const last = made.reduce((latest, { endedAt = 0 }) => Math.max(latest, endedAt), startedAt);
    keep(this.tookMs, last - startedAt);
  }

  private countsFor(hasCredentials: boolean): number[] {
    return this.otherLoads[hasCredentials ? 'signedIn' : 'anonymous'];
  }
}
