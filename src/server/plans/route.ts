// The rules of one route. A rule is taken up once it has fitted two different URLs within a few pages, and is
// dropped when wrong guesses have used up its credit.
import { explain, MIN_USED_SHARE } from './explain.js';
import { callsBy, checksumOf, describeRule, hasTextConstant, textOf, type Rule } from './rule.js';
import type { Lesson, StartedCall, StartGuess } from './types.js';
import type { UrlParts } from './urlParts.js';

const MAX_RULES = 32;
/**
 * A rule starts with `first`. Each page that it is right for adds 1, up to `most`, and any other takes
 * `wrong` away.
 */
const CREDIT = { first: 1, most: 5, wrong: 2 };
/** How many pages back to look for another URL that a new rule has fitted. */
const RECENT_PAGES = 3;
/**
 * Searching for rules costs time, and some routes have calls that no rule can give. After this many searches,
 * the route skips ever more pages between searches, up to `MOST_SKIPPED_PAGES`.
 */
const FREE_SEARCHES = 8;
const MOST_SKIPPED_PAGES = 64;

interface TrackRecord {
  credit: number;
  /** The rule's calls were critical when last seen, so a page should wait for them before it renders. */
  isAwaited: boolean;
  /** The most of the rule's calls that any one page has asked for. */
  mostUsed: number;
  readonly description: string;
}

/** A page may show only the start of a long list, so a rule guesses little more than has ever been used. */
const allowanceOf = ({ mostUsed }: TrackRecord): number => 2 * mostUsed + 8;

/** One page's URL, kept only as checksums. */
interface UrlChecksums {
  whole: number;
  /** The values of the URL's parameters, and the segments that differ within its route. */
  variables: readonly number[];
}

/** The calls that each rule guessed for one page. */
export type GuessesByRule = Map<Rule, StartedCall[]>;

/**
 * Whether the page needed these calls as critical. Missing if no load had to wait for any, so there is no
 * telling.
 */
function areCritical(calls: readonly StartedCall[]): boolean | undefined {
  const awaited = calls.filter(({ waiters }) => waiters?.length);
  if (awaited.length === 0) return undefined;
  return awaited.every(({ waiters }) => waiters!.some(({ isCritical }) => isCritical));
}

export class Route {
  /** A parent comes before its children. */
  private readonly rules = new Map<Rule, TrackRecord>();
  /** For the latest pages, the checksums of the URL and of the new rules that fitted it. */
  private recent: { url: UrlChecksums; fitting: ReadonlySet<number> }[] = [];
  private searches = 0;
  private pagesToSkip = 0;

  /** The memory that the route takes, as an estimate that errs on the high side. */
  get bytes(): number {
    const ofRules = [...this.rules.keys()].map((rule) => 600 + 8 * textOf(rule).length);
    const ofPages = this.recent.map(
      ({ url, fitting }) => 400 + 40 * fitting.size + 16 * url.variables.length,
    );
    return [...ofRules, ...ofPages].reduce((sum, bytes) => sum + bytes, 1000);
  }

  /**
   * Starts each call as soon as its arguments are known, up to `maxCalls`, and records the calls in
   * `guesses`.
   */
  guess(url: UrlParts, startGuess: StartGuess, maxCalls: number, guesses: GuessesByRule): void {
    const rules = [...this.rules];
    let left = maxCalls;
    function follow(parent: Rule | undefined, result: unknown): void {
      for (const [rule, record] of rules) {
        if (rule.parent !== parent) continue;
        const hasChildren = rules.some(([child]) => child.parent === rule);
        const onData = hasChildren ? (data: unknown) => follow(rule, data) : undefined;
        const guess = { rule: record.description, isAwaited: record.isAwaited, onData };
        const started = guesses.get(rule) ?? [];
        guesses.set(rule, started);
        const room = allowanceOf(record) - started.length;
        for (const call of callsBy(rule, url, result).slice(0, room))
          if ((left -= 1) >= 0) started.push(startGuess(call, guess));
      }
    }
    follow(undefined, undefined);
  }

  /**
   * Credits each rule by how many of its guesses the page used. Drops a rule with no credit, and its
   * children.
   */
  score(guesses: GuessesByRule): void {
    for (const [rule, calls] of guesses) {
      const record = this.rules.get(rule);
      if (!record || calls.length === 0) continue;
      const used = calls.filter(({ isClaimed }) => isClaimed).length;
      const isRight = used >= MIN_USED_SHARE * calls.length;
      record.mostUsed = Math.max(record.mostUsed, used);
      record.credit = Math.min(CREDIT.most, record.credit + (isRight ? 1 : -CREDIT.wrong));
      record.isAwaited = areCritical(calls) ?? record.isAwaited;
    }
    for (const [rule, { credit }] of this.rules)
      if (credit <= 0 || (rule.parent && !this.rules.has(rule.parent))) this.rules.delete(rule);
  }

  /** Notes a page whose public calls were all guessed. Such a page needs no search, and earns one back. */
  noteAllGuessed(url: UrlChecksums): void {
    this.searches = Math.max(0, this.searches - 1);
    this.noteRecent(url, new Set());
  }

  /**
   * Searches for new rules on a page that had unguessed calls. Tells whether the rules now give all its
   * calls.
   */
  learn(lesson: Lesson, parts: UrlParts, url: UrlChecksums): boolean {
    if (this.pagesToSkip > 0) {
      this.pagesToSkip -= 1;
      return false;
    }
    // Skip pages only after every second search, since a new rule must fit two pages that are close together.
    if ((this.searches += 1) > FREE_SEARCHES && this.searches % 2 === 0)
      this.pagesToSkip = Math.min(MOST_SKIPPED_PAGES, 2 ** ((this.searches - FREE_SEARCHES) / 2));
    // Whether an earlier URL can confirm a rule. Text that two pages agree on may be made from a value that
    // their URLs share, as when one visitor pages through a search. So text is a constant only if the URLs
    // share no value.
    const isIndependent = (rule: Rule, { whole, variables }: UrlChecksums): boolean =>
      whole !== url.whole &&
      !(hasTextConstant(rule) && variables.some((one) => url.variables.includes(one)));
    const isConfirmed = (rule: Rule): boolean =>
      this.recent.some(
        (page) => page.fitting.has(checksumOf(rule)) && isIndependent(rule, page.url),
      );
    const { newFits, fitting, explainsAll } = explain(
      lesson,
      parts,
      this.rules.keys(),
      isConfirmed,
    );
    for (const { rule, calls } of newFits) {
      const hasRoom = this.rules.size < MAX_RULES && (!rule.parent || this.rules.has(rule.parent));
      if (!hasRoom || !isConfirmed(rule)) continue;
      const isAwaited = areCritical(calls) ?? true;
      const [mostUsed, description] = [calls.length, describeRule(rule)];
      this.rules.set(rule, { credit: CREDIT.first, isAwaited, mostUsed, description });
    }
    this.noteRecent(url, fitting);
    return explainsAll && newFits.every(({ rule }) => this.rules.has(rule));
  }

  private noteRecent(url: UrlChecksums, fitting: ReadonlySet<number>): void {
    this.recent = [...this.recent, { url, fitting }].slice(-RECENT_PAGES);
  }
}
