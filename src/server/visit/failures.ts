// What went wrong on one page: who hears of it, and what the visitor is shown in its place.
import type { IncomingMessage } from 'node:http';
import { isExpectedError } from '../../shared/errors/http.js';
import { toRecord } from '../../shared/errors/record.js';
import type { LoadResult } from '../../shared/types.js';
import { isError, isPlainObject, shallowEqual, type Fields } from '../../shared/values.js';
import { redactError, redactIfFromUpstream } from './redact.js';
import type { PageRequest } from './visit.js';

export interface ErrorContext<Req = IncomingMessage> {
  /** The page's path and query. */
  url: string;
  req: Req;
  phase: 'load' | 'render' | 'deadline' | 'cache';
  /** The name of the procedure, endpoint or action that failed, if the load has one. */
  procedure?: string;
}

interface Failure {
  cause: unknown;
  /** The redacted Error that is shown in place of `cause`. */
  shown: unknown;
  /** For a cause that is plain data: `shown` in that form. */
  record?: object;
  isReported: boolean;
}

const shapeOf = (fields: Fields): string => Object.keys(fields).sort().join();

/** Whether a value is an Error that was turned into plain data, as Redux Toolkit's `action.error` is. */
const isSerializedError = (value: unknown): boolean =>
  isPlainObject(value) && typeof value.stack === 'string';

export class Failures {
  /** Each failure, keyed by its cause and by each redacted form of that cause. */
  private readonly known = new Map<unknown, Failure>();
  private readonly allowed = new Set<unknown>();
  /** Errors that are plain data, as they were before `onError` saw them, by the names of their fields. */
  private readonly plain = new Map<string, { fields: Fields; record: object }[]>();

  constructor(
    private readonly onError: (error: unknown, context: ErrorContext) => unknown,
    private readonly request: PageRequest,
  ) {}

  /** Tells `onError`. If `onError` throws or rejects, the visitor must still get the page. */
  report(error: unknown, phase: ErrorContext['phase'], procedure?: string): void {
    const { url, req } = this.request;
    new Promise((resolve) => resolve(this.onError(error, { url, req, phase, procedure }))).catch(
      (failure: unknown) => console.error('Headwater: onError failed:', failure),
    );
  }

  /** Whether `error` is already known as a load's failure. */
  has(error: unknown): boolean {
    return this.known.has(error);
  }

  /** Reports a load's failure, once, and gives the Error that may be shown in its place. */
  redact(error: unknown, procedure?: string): unknown {
    const failure = this.find(error);
    if (!failure.isReported && !isExpectedError(failure.cause))
      this.report(failure.cause, 'load', procedure);
    failure.isReported = true;
    return failure.shown;
  }

  /** Notes errors that their source has already made fit to show. */
  allow(errors: readonly unknown[]): void {
    for (const error of errors) this.allowed.add(error);
  }

  /** A load function's result, with its error as the page's state will have it. */
  redactResult(result: LoadResult): LoadResult {
    const { error, data } = result;
    if (!error) return result;
    const shown = this.redactInSameForm(error);
    return shown === error
      ? result
      : { ...result, error: shown, data: data === error ? shown : data };
  }

  /** An Error that the app's reducers hold, as it may be sent. */
  redactInState(error: Error): unknown {
    return this.known.get(error)?.shown ?? redactIfFromUpstream(error);
  }

  /** What the state holds in place of an object that is a load's error, or a copy of one. */
  redactedFor(value: object): object | undefined {
    if (this.known.size === 0 || !isPlainObject(value)) return undefined;
    const alike = this.plain.size > 0 ? this.plain.get(shapeOf(value)) : undefined;
    return (
      this.known.get(value)?.record ??
      alike?.find(({ fields }) => shallowEqual(fields, value))?.record
    );
  }

  /**
   * Redacts an error and keeps its form, since a view may expect plain data or a list. Strings are left to
   * the app.
   */
  private redactInSameForm(error: unknown): unknown {
    if (isError(error)) return this.redact(error);
    if (Array.isArray(error)) {
      const shown = error.map((one) => (Array.isArray(one) ? one : this.redactInSameForm(one)));
      return shallowEqual(shown, error) ? error : shown;
    }
    if (!isPlainObject(error) || this.allowed.has(error)) return error;
    if (isSerializedError(error)) return toRecord(this.redact(error));
    // Not reported here, since a loader may build such an object afresh on every pass. The verdict reports
    // it.
    return error.expose === true ? error : toRecord(this.find(error).shown);
  }

  private find(cause: unknown): Failure {
    let failure = this.known.get(cause);
    if (failure) return failure;
    const shown = redactError(cause);
    const record = toRecord(shown);
    failure = { cause, shown, isReported: false };
    this.known.set(cause, failure).set(shown, failure).set(record, failure);
    if (isPlainObject(cause) && (cause.expose !== true || isSerializedError(cause))) {
      failure.record = record;
      const shape = shapeOf(cause);
      // Every empty object would pass for a copy of an empty error.
      if (shape)
        this.plain.set(shape, [...(this.plain.get(shape) ?? []), { fields: { ...cause }, record }]);
    }
    return failure;
  }
}
