import { HttpError, isExpectedError, statusOf } from '../../shared/errors/http.js';
import { headerOf } from '../../shared/errors/response.js';
import { parseRetryAfter } from '../../shared/errors/retryAfter.js';
import type { FetchClient } from '../../shared/types.js';
import { isThenable } from '../../shared/values.js';
import { requestOf } from '../fetch/message.js';
import { afterReaction } from './reaction.js';
import type { Timers } from './timers.js';

export type CallArgs = Parameters<FetchClient>;

/** Code whose timers have made calls this many times is taken for a poll that never ends. */
const POLL_ROUNDS = 6;

const NONE: readonly never[] = [];

function requestLineOf([input, init]: CallArgs): string {
  const request = requestOf(input);
  return `${init?.method ?? request?.method ?? 'GET'} ${request?.url ?? String(input)}`;
}

const signalOf = ([input, init]: CallArgs): AbortSignal | undefined =>
  init?.signal ?? requestOf(input)?.signal;

/**
 * Names a call, with its URL as the app wrote it, for a message. The query is left out, since it may hold a
 * token.
 */
export const describeCall = (call: CallArgs): string => requestLineOf(call).replace(/[?#].*/s, '');

/** The same for a call and its retry, unless its body is of a kind that cannot be compared. */
function retryKeyOf(call: CallArgs): unknown {
  const body = call[1]?.body ?? requestOf(call[0])?.body ?? '';
  return typeof body === 'string' ? `${requestLineOf(call)}\n${body}` : call;
}

/**
 * A denial is an expected error that does not say that a thing is gone (404, 410). An expired API key gets a
 * denial too, so a page with one may be an error view that must not replace a good stored page.
 */
export function isDenial(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  return isExpectedError(error) && status >= 400 && status !== 404 && status !== 410;
}

/** `Promise.resolve` would wrap a non-native promise, and so our handler would run after the app's. */
export const asThenable = <Value>(value: Value | PromiseLike<Value>): PromiseLike<Value> =>
  isThenable(value) ? (value as PromiseLike<Value>) : Promise.resolve(value);

/** The calls that one piece of the app's code made, and which of them failed. */
export class CallGroup<Owner = never> {
  /**
   * Set while a call is out, or the app's code is still handling its result. Resolves when the group is idle.
   */
  busy: Promise<void> | undefined;
  /** The state changed while the result of one of the group's calls was handled. */
  hasStored = false;
  /** A timer fired while a call was out, so that call may have lost a race with the timer. */
  hasRaced = false;
  /** The group made a call of `fetchClient`, as opposed to only waiting for another load's work. */
  hasFetched = false;
  /** The API denied one of the group's calls. See `isDenial`. */
  hasDenial = false;
  /** The API served one of the group's calls. */
  hasSuccess = false;
  /** The longest `Retry-After` of a failed call. It is kept here because a library's own error may omit it. */
  retryAfterMs = 0;
  /** The timers that the group's code started. Kept only for a load whose end is inferred. */
  timers: Timers | undefined;
  private failed: Map<unknown, unknown> | undefined;
  /** The signals of the group's calls, and whether each was or may now be aborted in reaction to a response. */
  private signals: Map<AbortSignal, boolean> | undefined;
  private out = 0;
  private begun = 0;
  private pollRounds = 0;
  private onIdle: (() => void) | undefined;

  /** Several owners mean that any one of them may have made the calls. */
  constructor(readonly owners: readonly Owner[] = []) {}

  /** The errors of the calls that failed, and were not made again. Expected errors are not among them. */
  get failures(): readonly unknown[] {
    return this.failed ? [...this.failed.values()] : NONE;
  }

  get isPoll(): boolean {
    return this.pollRounds >= POLL_ROUNDS;
  }

  /** Call just before one of the group's timers runs. Gives the function to call when that turn has ended. */
  noteTimer(): () => void {
    const { begun } = this;
    this.hasRaced ||= this.busy !== undefined;
    return () => {
      if (this.begun === begun || (this.pollRounds += 1) !== POLL_ROUNDS || !this.busy) return;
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
  forgetFailure(call: CallArgs): void {
    this.failed?.delete(retryKeyOf(call));
  }

  watch(call: CallArgs, responding: Promise<Response>): void {
    this.hasFetched = true;
    this.forgetFailure(call);
    const signal = signalOf(call);
    if (signal && !this.signals?.has(signal)) (this.signals ??= new Map()).set(signal, false);
    asThenable(responding).then(
      (response) => {
        this.noteResponse();
        if (!(response?.status >= 400)) return void (this.hasSuccess = true);
        this.hasDenial ||= isDenial(response);
        if (isExpectedError(response)) return;
        const waitMs = parseRetryAfter(headerOf(response, 'retry-after')) ?? 0;
        this.retryAfterMs = Math.max(this.retryAfterMs, waitMs);
        const message = `${describeCall(call)} failed with status ${response.status}.`;
        this.fail(new HttpError(response.status, message), retryKeyOf(call));
      },
      (error: unknown) => isExpectedError(error) || this.failUnlessWithdrawn(call, error),
    );
  }

  /**
   * A call that the app aborts straight after another call's response has lost a race. It counts as
   * withdrawn, and not as failed.
   */
  noteResponse(): void {
    const { signals } = this;
    if (!signals) return;
    const open = [...signals.keys()].filter(({ aborted }) => !aborted);
    for (const signal of open) signals.set(signal, true);
    afterReaction(() => open.forEach((signal) => signals.set(signal, signal.aborted)));
  }

  failUnlessWithdrawn(call: CallArgs, error: unknown): void {
    const signal = signalOf(call);
    if (!(signal?.aborted && this.signals?.get(signal))) this.fail(error, retryKeyOf(call));
  }

  /** Takes on the outcomes of calls that were made ahead and are over, as if this group had made them. */
  takeOver(other: CallGroup): void {
    for (const [key, error] of other.failed ?? []) this.fail(error, key);
    this.hasFetched ||= other.hasFetched;
    this.hasDenial ||= other.hasDenial;
    this.hasSuccess ||= other.hasSuccess;
    this.retryAfterMs = Math.max(this.retryAfterMs, other.retryAfterMs);
  }

  fail(error: unknown, key: unknown = error): void {
    (this.failed ??= new Map()).set(key, error);
  }

  /**
   * Replaces the last failure, if there is one, with a library's own error for it, so that the two count
   * once.
   */
  replaceLastFailure(error: unknown): void {
    this.fail(error, [...(this.failed?.keys() ?? [])].pop());
  }
}
