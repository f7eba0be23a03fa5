// What passes between a page and the plans. A plan is a set of guesses at the page's public calls.
import type { Outcome, Target } from '../../shared/engine/source.js';

export interface PublicCall extends Target {
  id: string;
}

/** A public call that has been started for one page, by a guess or by the page itself. */
export interface StartedCall extends PublicCall {
  /** The call's arguments as text, from before the call could change them. See `argsTextOf`. */
  argsText: string;
  outcome: Outcome | undefined;
  /** When the call settled, on the clock of `performance.now()`. */
  endedAt: number | undefined;
  /** The page has asked for the call. A guess that is never claimed was wrong. */
  isClaimed: boolean;
  /** The loads that waited for the call. Missing if its result was at hand, or was never asked for. */
  waiters: readonly { isCritical: boolean }[] | undefined;
}

/** What a plan says about a call that it starts. */
export interface Guess {
  /** The rule behind the guess, in words, for the trace. Missing for a guess from the URL's own plan. */
  rule?: string;
  /** The call is expected to be critical, so a pass is not worth making without its result. */
  isAwaited?: boolean;
  /** Starts the guesses that take their arguments from this result. */
  onData?(data: unknown): void;
}

/** Starts a call, unless the page has started it already, and gives the call either way. */
export type StartGuess = (call: PublicCall, guess: Guess) => StartedCall;

/** What a page turned out to need. */
export interface Lesson {
  /** The public calls that the page asked for, in the order that it asked. */
  made: readonly StartedCall[];
  /** How many private calls the page made. Missing if it also had loads outside the engine, or suspended. */
  privateCalls: number | undefined;
  /** How many loads the page had, apart from those of public procedures. Missing if something suspended. */
  otherLoads: number | undefined;
  /**
   * Whether this value cannot be the visitor's, so that a rule may keep it as a constant for other visitors.
   */
  mayKeep(value: unknown): boolean;
}

export interface Plan {
  /** How many loads the page is expected to have beyond the guesses. Missing if that is not known. */
  readonly otherLoads: number | undefined;
  /** For how long after `start` the page may put off a pass, to wait for guesses that are `isAwaited`. */
  readonly patienceMs: number;
  start(startGuess: StartGuess): void;
  learn(lesson: Lesson): void;
}
