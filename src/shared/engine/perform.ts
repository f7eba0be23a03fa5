// Runs a source's `call`, with what each side adds around it.
import { isAnswer } from '../errors/http.js';
import type { FetchClient } from '../types.js';
import { hasWindow } from '../values.js';
import type { Flight, Runtime } from './runtime.js';
import type { Call } from './source.js';

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 10_000;

export function perform(runtime: Runtime, flight: Flight, retries?: number): PromiseLike<unknown> {
  const { slot } = flight;
  const { source, args } = slot;
  const { server, getState } = runtime;
  const given = (runtime.extra as { fetchClient?: FetchClient } | undefined)?.fetchClient;
  if (server) return server.call(slot, given);
  const fetchClient = given ?? globalThis.fetch;

  const controller = new AbortController();
  const { signal } = controller;
  const context: Call<unknown> = { args, fetchClient, getState, signal };
  const late = runtime.late?.get(slot.id);
  runtime.late?.delete(slot.id);
  const first = (): PromiseLike<unknown> =>
    late?.then((outcome) => {
      signal.throwIfAborted();
      if (!outcome) return source.call(context);
      if ('error' in outcome) throw outcome.error;
      return outcome.data;
    }) ?? source.call(context);

  const { lifetime } = source;
  if (lifetime) flight.abort = () => controller.abort();
  if (!lifetime || !hasWindow()) return first();

  // The request is aborted with the call, even if the procedure never passes `signal` on.
  context.fetchClient = (input, init) =>
    fetchClient(input, init?.signal || (input as Request).signal ? init : { ...init, signal });

  let retryTimer: ReturnType<typeof setTimeout> | undefined;
  const deadline = setTimeout(
    () => controller.abort(new DOMException('The call timed out.', 'TimeoutError')),
    lifetime.timeoutMs,
  );
  return new Promise((resolve, reject) => {
    const attempt = (answer: PromiseLike<unknown>, tries: number): void => {
      answer.then(resolve, (error: unknown) => {
        if (signal.aborted || isAnswer(error) || tries >= (retries ?? lifetime.retries))
          return reject(error);
        const waitMs = Math.min(FIRST_RETRY_MS * 2 ** tries, LONGEST_RETRY_MS);
        const again = (): void => attempt(source.call(context), tries + 1);
        retryTimer = setTimeout(again, waitMs * (1 - Math.random() / 4));
      });
    };
    signal.addEventListener('abort', () => reject(signal.reason));
    attempt(first(), 0);
  }).finally(() => {
    clearTimeout(deadline);
    clearTimeout(retryTimer);
  });
}
