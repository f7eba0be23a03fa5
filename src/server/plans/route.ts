// What is known of one route. A rule is taken up when it has fitted two different URLs close together, and
// dropped when it has been wrong more often than its record allows.
import { explain, RIGHT_SHARE } from './explain.js';
import { callsBy, checksumOf, describeRule, hasTextConstant, textOf, type Rule } from './rule.js';
import type { Lesson, Started, StartGuess } from './types.js';
import type { UrlParts } from './urlParts.js';

const MAX_RULES = 32;
/** A right page adds one, up to the most, and a wrong page takes `wrong` away. */
const CREDIT = { first: 1, most: 5, wrong: 2 };
/** How many pages back a rule may have fitted. */
const RECENT_PAGES = 3;
/** After this many lessons that left calls unguessed, the route rests for ever longer between them. */
const FREE_LESSONS = 8;
const LONGEST_REST = 64;

interface TrackRecord {
  credit: number;
  /** The page is expected to need its calls before it can be sent. */
  isAwaited: boolean;
  /** The most calls that it has rightly given for one page. */
  mostUsed: number;
  readonly description: string;
}

/** A page may show only the start of a long list, so a rule guesses little more than has ever been used. */
const allowanceOf = ({ mostUsed }: TrackRecord): number => 2 * mostUsed + 8;

/** Checksums that stand for one page's URL. */
export interface UrlMarks {
  whole: number;
  /** Its parameters' values, and the segments that differ within its route. */
  variables: readonly number[];
}

/** The calls that each rule gave for one page. */
export type Tally = Map<Rule, Started[]>;

/** Missing if no load had to wait for any of them, so there is no telling. */
function areCritical(calls: readonly Started[]): boolean | undefined {
  const awaited = calls.filter(({ waiters }) => waiters?.length);
  if (awaited.length === 0) return undefined;
  return awaited.every(({ waiters }) => waiters!.some(({ isCritical }) => isCritical));
}

export class Route {
  /** A parent comes before its children. */
  private readonly rules = new Map<Rule, TrackRecord>();
  /** For the latest pages, the checksums of the URL and of the new rules that fitted it. */
  private recent: { url: UrlMarks; fitting: ReadonlySet<number> }[] = [];
  private lessons = 0;
  private rest = 0;

  /** An estimate that errs on the high side. */
  get bytes(): number {
    const ofRules = [...this.rules.keys()].map((rule) => 600 + 8 * textOf(rule).length);
    const ofPages = this.recent.map(
      ({ url, fitting }) => 400 + 40 * fitting.size + 16 * url.variables.length,
    );
    return [...ofRules, ...ofPages].reduce((sum, bytes) => sum + bytes, 1000);
  }

  /** Starts each call as soon as its arguments are known, up to `maxCalls` of them. */
  guess(url: UrlParts, startGuess: StartGuess, maxCalls: number, tally: Tally): void {
    const rules = [...this.rules];
    let left = maxCalls;
    function follow(parent: Rule | undefined, result: unknown): void {
      for (const [rule, record] of rules) {
        if (rule.parent !== parent) continue;
        const hasChildren = rules.some(([child]) => child.parent === rule);
        const onData = hasChildren ? (data: unknown) => follow(rule, data) : undefined;
        const guess = { rule: record.description, isAwaited: record.isAwaited, onData };
        const started = tally.get(rule) ?? [];
        tally.set(rule, started);
        const room = allowanceOf(record) - started.length;
        for (const call of callsBy(rule, url, result).slice(0, room))
          if ((left -= 1) >= 0) started.push(startGuess(call, guess));
      }
    }
    follow(undefined, undefined);
  }

  judge(tally: Tally): void {
    for (const [rule, calls] of tally) {
      const record = this.rules.get(rule);
      if (!record || calls.length === 0) continue;
      const used = calls.filter(({ isClaimed }) => isClaimed).length;
      const isRight = used >= RIGHT_SHARE * calls.length;
      record.mostUsed = Math.max(record.mostUsed, used);
      record.credit = Math.min(CREDIT.most, record.credit + (isRight ? 1 : -CREDIT.wrong));
      record.isAwaited = areCritical(calls) ?? record.isAwaited;
    }
    for (const [rule, { credit }] of this.rules)
      if (credit <= 0 || (rule.parent && !this.rules.has(rule.parent))) this.rules.delete(rule);
  }

  /** For a page whose public calls were all guessed. */
  noteWhole(url: UrlMarks): void {
    this.lessons = Math.max(0, this.lessons - 1);
    this.noteRecent(url, new Set());
  }

  /** For any other page. Tells whether the route's rules now give all its calls. */
  learn(lesson: Lesson, parts: UrlParts, url: UrlMarks): boolean {
    if (this.rest > 0) {
      this.rest -= 1;
      return false;
    }
    // Two lessons in a row, since a rule must fit both.
    if ((this.lessons += 1) > FREE_LESSONS && this.lessons % 2 === 0)
      this.rest = Math.min(LONGEST_REST, 2 ** ((this.lessons - FREE_LESSONS) / 2));
    // Text that two URLs agree on may be made from a value that they share, as when one visitor pages
    // through a search. So it is a constant only if they share none.
    const isOtherFor = (rule: Rule, { whole, variables }: UrlMarks): boolean =>
      whole !== url.whole &&
      !(hasTextConstant(rule) && variables.some((one) => url.variables.includes(one)));
    const isConfirmed = (rule: Rule): boolean =>
      this.recent.some((page) => page.fitting.has(checksumOf(rule)) && isOtherFor(rule, page.url));
    const { findings, fitting, hasAll } = explain(lesson, parts, this.rules.keys(), isConfirmed);
    for (const { rule, calls } of findings) {
      const hasRoom = this.rules.size < MAX_RULES && (!rule.parent || this.rules.has(rule.parent));
      if (!hasRoom || !isConfirmed(rule)) continue;
      const isAwaited = areCritical(calls) ?? true;
      const [mostUsed, description] = [calls.length, describeRule(rule)];
      this.rules.set(rule, { credit: CREDIT.first, isAwaited, mostUsed, description });
    }
    this.noteRecent(url, fitting);
    return hasAll && findings.every(({ rule }) => this.rules.has(rule));
  }

  private noteRecent(url: UrlMarks, fitting: ReadonlySet<number>): void {
    this.recent = [...this.recent, { url, fitting }].slice(-RECENT_PAGES);
  }
}
