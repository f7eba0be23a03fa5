import { HttpError, isExpectedError, statusOf } from '../../shared/errors/http.js';
import { headerOf } from '../../shared/errors/response.js';
import { parseRetryAfter } from '../../shared/errors/retryAfter.js';
import type { FetchClient } from '../../shared/types.js';
import { isThenable } from '../../shared/values.js';
import { requestOf } from '../fetch/message.js';
import { afterReaction } from './reaction.js';
import type { Timers } from './timers.js';

export type CallArgs = Parameters<FetchClient>;

/** Code whose timers have made calls so often is taken to go on for ever. */
const POLL_ROUNDS = 6;

const NONE: readonly never[] = [];

function lineOf([input, init]: CallArgs): string {
  const request = requestOf(input);
  return `${init?.method ?? request?.method ?? 'GET'} ${request?.url ?? String(input)}`;
}

const signalOf = ([input, init]: CallArgs): AbortSignal | undefined =>
  init?.signal ?? requestOf(input)?.signal;

/** Without the query, which may hold a token. */
export const describeCall = (call: CallArgs): string => lineOf(call).replace(/[?#].*/s, '');

/** The same for a call and its retry, unless its body is of a kind that cannot be compared. */
function keyOf(call: CallArgs): unknown {
  const body = call[1]?.body ?? requestOf(call[0])?.body ?? '';
  return typeof body === 'string' ? `${lineOf(call)}\n${body}` : call;
}

/** A 4xx that says something other than that a thing is gone. An expired key gets one too. */
export function isRefusal(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  return isExpectedError(error) && status >= 400 && status !== 404 && status !== 410;
}

/** `Promise.resolve` would wrap a promise of another kind, and so hear of it after the app has. */
export const asThenable = <Value>(value: Value | PromiseLike<Value>): PromiseLike<Value> =>
  isThenable(value) ? (value as PromiseLike<Value>) : Promise.resolve(value);

/** The calls that one piece of the app's code made, and which of them failed. */
export class CallGroup<Owner = never> {
  /** Set while a call is out, or the app's code is still handling its result. It resolves when none is. */
  busy: Promise<void> | undefined;
  /** The state changed while one of their results was handled. */
  hasStored = false;
  /** A timer fired while one of them was out, so that call may have lost a race with it. */
  hasRaced = false;
  /** One of them was a call of `fetchClient`, and not another load's work. */
  hasFetched = false;
  /** The API refused one of them, and served one. */
  hasRefusal = false;
  hasSuccess = false;
  /** The longest wait that a failure asked for. A library's own error may not say. */
  retryAfterMs = 0;
  /** Those that their code started. Kept only for a load whose end is guessed. */
  timers: Timers | undefined;
  private failed: Map<unknown, unknown> | undefined;
  /** The signals of its calls, and whether each was or may now be aborted in reaction to an answer. */
  private signals: Map<AbortSignal, boolean> | undefined;
  private out = 0;
  private begun = 0;
  private rounds = 0;
  private onIdle: (() => void) | undefined;

  /** Several owners mean that any one of them may have made the calls. */
  constructor(readonly owners: readonly Owner[] = []) {}

  /** The errors of the calls that failed, and were not made again. A 4xx is no failure. */
  get failures(): readonly unknown[] {
    return this.failed ? [...this.failed.values()] : NONE;
  }

  get isPoll(): boolean {
    return this.rounds >= POLL_ROUNDS;
  }

  /** For just before a timer of theirs runs. Gives the function to call when its turn has ended. */
  noteTimer(): () => void {
    const { begun } = this;
    this.hasRaced ||= this.busy !== undefined;
    return () => {
      if (this.begun === begun || (this.rounds += 1) !== POLL_ROUNDS || !this.busy) return;
      // A poll's calls may overlap for ever, so whoever waits for them is told to look again.
      this.onIdle!();
      this.busy = new Promise((resolve) => (this.onIdle = resolve));
    };
  }

  begin(): void {
    this.out += 1;
    this.begun += 1;
    this.busy ??= new Promise((resolve) => (this.onIdle = resolve));
  }

  end(): void {
    if ((this.out -= 1) > 0) return;
    this.busy = undefined;
    this.onIdle!();
  }

  /** The call is being made again, so only its new outcome counts. */
  forgive(call: CallArgs): void {
    this.failed?.delete(keyOf(call));
  }

  watch(call: CallArgs, answer: Promise<Response>): void {
    this.hasFetched = true;
    this.forgive(call);
    const signal = signalOf(call);
    if (signal && !this.signals?.has(signal)) (this.signals ??= new Map()).set(signal, false);
    asThenable(answer).then(
      (response) => {
        this.noteAnswer();
        if (!(response?.status >= 400)) return void (this.hasSuccess = true);
        this.hasRefusal ||= isRefusal(response);
        if (isExpectedError(response)) return;
        const waitMs = parseRetryAfter(headerOf(response, 'retry-after')) ?? 0;
        this.retryAfterMs = Math.max(this.retryAfterMs, waitMs);
        const message = `${describeCall(call)} failed with status ${response.status}.`;
        this.fail(new HttpError(response.status, message), keyOf(call));
      },
      (error: unknown) => isExpectedError(error) || this.failUnlessWithdrawn(call, error),
    );
  }

  /** A call that its own code aborts straight after another has answered is withdrawn: it has lost a race. */
  noteAnswer(): void {
    const { signals } = this;
    if (!signals) return;
    const open = [...signals.keys()].filter(({ aborted }) => !aborted);
    for (const signal of open) signals.set(signal, true);
    afterReaction(() => open.forEach((signal) => signals.set(signal, signal.aborted)));
  }

  failUnlessWithdrawn(call: CallArgs, error: unknown): void {
    const signal = signalOf(call);
    if (!(signal?.aborted && this.signals?.get(signal))) this.fail(error, keyOf(call));
  }

  /** For calls that were made ahead, and are over: it is as if they had been this group's. */
  takeOver(other: CallGroup): void {
    for (const [key, error] of other.failed ?? []) this.fail(error, key);
    this.hasFetched ||= other.hasFetched;
    this.hasRefusal ||= other.hasRefusal;
    this.hasSuccess ||= other.hasSuccess;
    this.retryAfterMs = Math.max(this.retryAfterMs, other.retryAfterMs);
  }

  fail(error: unknown, key: unknown = error): void {
    (this.failed ??= new Map()).set(key, error);
  }

  /** Takes `error` as a library's word for the last failure, if there is one, so that the two count once. */
  restate(error: unknown): void {
    this.fail(error, [...(this.failed?.keys() ?? [])].pop());
  }
}
