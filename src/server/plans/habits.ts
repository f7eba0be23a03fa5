// How many loads a route's pages usually have beyond their guesses, and how long the guesses take. A page
// that knows both can wait for its guesses, and then render once.
import type { StartedCall } from './types.js';

/** How many pages each median is taken over. */
const RECENT_PAGES = 5;
/** A wrong guess that is slow holds a page up for at most twice the usual time, within these bounds. */
const PATIENCE_MS = { least: 50, most: 1000 };

const medianOf = (values: readonly number[]): number | undefined =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

function addRecent(values: number[], value: number): void {
  if (values.push(value) > RECENT_PAGES) values.shift();
}

export class Habits {
  /**
   * The counts of recent pages, with `Infinity` for a page that could not be counted. Visitors who are signed
   * in tend to have more loads, and so are counted apart.
   */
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
    // Pages from before the rules were learnt could not be counted, and must not outvote this page.
    if (otherLoads !== undefined && counts.every((count) => count === Infinity)) counts.length = 0;
    addRecent(counts, otherLoads ?? Infinity);
  }

  /** Notes the time from the start of the plan until the last of the public calls settled. */
  noteTime(startedAt: number, made: readonly StartedCall[]): void {
    const last = made.reduce((latest, { endedAt = 0 }) => Math.max(latest, endedAt), startedAt);
    addRecent(this.tookMs, last - startedAt);
  }

  private countsFor(hasCredentials: boolean): number[] {
    return this.otherLoads[hasCredentials ? 'signedIn' : 'anonymous'];
  }
}
