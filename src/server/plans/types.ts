// What passes between a page and the plans. A plan is a set of guesses at the page's public calls.
import type { Outcome, Target } from '../../shared/engine/source.js';

export interface PublicCall extends Target {
  id: string;
}

/** A public call of one page. */
export interface Started extends PublicCall {
  /** Its arguments as text, from before the call could change them. See `formOf`. */
  form: string;
  outcome: Outcome | undefined;
  /** On the clock of `performance.now()`. */
  endedAt: number | undefined;
  /** The page has asked for it. */
  isClaimed: boolean;
  /** The loads that waited for it, if any had to. */
  waiters: readonly { isCritical: boolean }[] | undefined;
}

export interface Guess {
  /** The rule that it comes from, in words. Missing for one from the URL's own earlier visits. */
  rule?: string;
  /** It is expected to be critical, so a pass is not worth making without it. */
  isAwaited?: boolean;
  onData?(data: unknown): void;
}

/** Starts a call, unless the page has it already. */
export type StartGuess = (call: PublicCall, guess: Guess) => Started;

/** What a page turned out to need. */
export interface Lesson {
  /** The public calls that it asked for, in that order. */
  made: readonly Started[];
  /** Its private calls. Missing if it also waited for things that cannot be counted. */
  privateCalls: number | undefined;
  /** All its loads but those of `made`. Missing if something suspended. */
  otherLoads: number | undefined;
  /** Whether a rule may keep this value as a constant, since it cannot be the visitor's. */
  mayKeep(value: unknown): boolean;
}

export interface Plan {
  /** How many loads the page is expected to have beyond the guesses. Missing if that is not known. */
  readonly otherLoads: number | undefined;
  /** For how long from its start the page may put off a pass for awaited guesses. */
  readonly patienceMs: number;
  start(startGuess: StartGuess): void;
  learn(lesson: Lesson): void;
}
