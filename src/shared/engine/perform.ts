// Runs a source's `call`, with what each side adds around it.
import { isExpectedError } from '../errors/http.js';
import { fromRecord, type ErrorRecord } from '../errors/record.js';
import { retryAfterOf } from '../errors/retryAfter.js';
import type { FetchClient } from '../types.js';
import { hasWindow } from '../values.js';
import { Cache } from './cache.js';
import type { Entries, Flight, Runtime, Slot } from './model.js';
import { readEntry, settingOf, type NamedCall } from './source.js';
import { withSignal } from './withSignal.js';

const DEFAULT_TIMEOUT_MS = 30_000;
const DEFAULT_RETRIES = 2;
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 10_000;

/**
 * Spreads the retries of different browsers. It is fixed per page, so calls that failed together
 * retry together.
 */
const JITTER = 1 - Math.random() / 4;

const backoffMs = (tries: number): number =>
  Math.min(FIRST_RETRY_MS * 2 ** tries, LONGEST_RETRY_MS) * JITTER;

/** Never resolves once `signal` has aborted. */
const pause = (ms: number, signal: AbortSignal): Promise<void> =>
  new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    signal.addEventListener('abort', () => clearTimeout(timer));
  });

/** The failure that the server left for the browser to try, just once more. */
function serverFailureOf(runtime: Entries, slot: Slot): ErrorRecord | undefined {
  const entry = slot.id && slot.writesFrom === 0 && readEntry(new Cache(runtime.getState), slot);
  return entry && entry.stale && !('data' in entry) ? entry.error : undefined;
}

export function perform(runtime: Runtime, flight: Flight): PromiseLike<unknown> {
  const { slot } = flight;
  const { source, args } = slot;
  const { server, getState } = runtime;
  const given = (runtime.extra as { fetchClient?: FetchClient } | undefined)?.fetchClient;
  if (server) return server.call(flight, given);
  const fetchClient = given ?? globalThis.fetch;

  const { isManaged } = source;
  const serverFailure = serverFailureOf(runtime, slot);
  const timeoutMs = settingOf(runtime, source, 'timeoutMs') ?? DEFAULT_TIMEOUT_MS;
  const endsAt = performance.now() + timeoutMs;
  const controller = new AbortController();
  const { signal } = controller;
  const context: NamedCall = { name: source.name, args, fetchClient, getState, signal };
  const call = (): PromiseLike<unknown> => source.call(context);
  const late = runtime.lateResults?.get(slot.id);
  runtime.lateResults?.delete(slot.id);

  const hasTimeFor = (waitMs: number): boolean => performance.now() + waitMs < endsAt;

  function first(): PromiseLike<unknown> {
    if (serverFailure?.retryAfterMs) {
      const { retryAfterMs } = serverFailure;
      if (!hasTimeFor(retryAfterMs)) return Promise.reject(fromRecord(serverFailure));
      return pause(retryAfterMs, signal).then(call);
    }
    if (!late) return call();
    return late.then((outcome) => {
      signal.throwIfAborted();
      if (!outcome) return call();
      if ('error' in outcome) throw outcome.error;
      return outcome.data;
    });
  }

  if (isManaged) flight.abort = () => controller.abort();
  // The browser's `fetch` throws if it is called as a method of `context`, so it is wrapped. A source
  // with its own `read` gets the client unwrapped, as under iguazu-rpc.
  if (!source.read) context.fetchClient = (...request) => fetchClient(...request);
  if (!isManaged || !hasWindow()) return first();

  // The request is aborted with the call, even if the procedure never passes `signal` on.
  context.fetchClient = withSignal(fetchClient, signal);

  const retries = serverFailure ? 0 : (settingOf(runtime, source, 'retries') ?? DEFAULT_RETRIES);
  const deadline = setTimeout(
    () => controller.abort(new DOMException('The call timed out.', 'TimeoutError')),
    timeoutMs,
  );
  return new Promise((resolve, reject) => {
    const attempt = (result: PromiseLike<unknown>, tries: number): void => {
      result.then(resolve, (error: unknown) => {
        if (signal.aborted || isExpectedError(error) || tries >= retries) return reject(error);
        const askedMs = retryAfterOf(error) ?? 0;
        if (!hasTimeFor(askedMs)) return reject(error);
        attempt(pause(Math.max(askedMs, backoffMs(tries)), signal).then(call), tries + 1);
      });
    };
    signal.addEventListener('abort', () => reject(signal.reason));
    attempt(first(), 0);
  }).finally(() => clearTimeout(deadline));
}
