import type { Call, NamedCall } from '../engine/source.js';
import { withSignal } from '../engine/withSignal.js';
import { expectThat, hasWindow, isError, later, noop } from '../values.js';

/** Plain data may well have a `name` and a `message`, but only an error has a `stack`. */
type WithoutErrors<Result> = Result extends Error
  ? 'stack' extends keyof Result
    ? never
    : Result
  : Result;

/**
 * The `isBatched` mark is for inference. With a bare function type, TypeScript would settle a
 * procedure's arguments before it had looked at the `batched()` call.
 */
type Batched<Context extends Call<readonly unknown[]>, Data> = ((
  context: Omit<Context, 'args'> & { args: Context['args'][number] },
) => Promise<Data>) & { readonly isBatched?: never };

interface BatchOptions {
  /** The most calls in one batch. Any more go into further batches. Default 100. */
  maxSize?: number;
}

interface Item<Data> {
  context: NamedCall;
  resolve(data: Data): void;
  reject(error: unknown): void;
}

/** A signal that aborts when all of these have, and the function that stops listening to them. */
function whenAllAbort(signals: Set<AbortSignal>): [AbortSignal, () => void] {
  if (signals.size === 1) return [[...signals][0]!, noop];
  const controller = new AbortController();
  let left = signals.size;
  function onAbort(this: AbortSignal): void {
    if ((left -= 1) === 0) controller.abort(this.reason);
  }
  for (const signal of signals) signal.addEventListener('abort', onAbort);
  return [
    controller.signal,
    () => signals.forEach((one) => one.removeEventListener('abort', onAbort)),
  ];
}

/** The first caller's context, with every caller's arguments. Its getters are copied without being read. */
function contextFor(first: Call<unknown>, args: unknown[], signal: AbortSignal): Call<unknown[]> {
  // In the browser a caller's client carries that caller's signal, unless it is given another.
  const fetchClient = withSignal(first.fetchClient, signal);
  const copy = Object.defineProperties(
    {},
    Object.getOwnPropertyDescriptors(first),
  ) as Call<unknown>;
  return Object.assign(copy, { args, signal, fetchClient });
}

async function send<Data>(
  callMany: (context: never) => unknown,
  items: Item<Data>[],
): Promise<void> {
  const { context: first } = items[0]!;
  const [signal, stopListening] = whenAllAbort(new Set(items.map(({ context }) => context.signal)));
  try {
    const args = items.map(({ context }) => context.args);
    const results = await callMany(contextFor(first, args, signal) as never);
    const place = `Procedure "${first.name}"`;
    if (!Array.isArray(results) || results.length !== items.length) {
      const got = Array.isArray(results) ? results.length : 'no array';
      throw new TypeError(
        `${place} was asked for ${items.length} results in a batch, and gave ${got}. ` +
          'Give one result or Error for each of args, in order.',
      );
    }
    if (items.some(({ context }, at) => !Object.is(context.args, args[at]))) {
      throw new TypeError(
        `${place} changed the args of a batch, so their order is lost. Change a copy.`,
      );
    }
    items.forEach(({ resolve, reject }, at) =>
      (isError(results[at]) ? reject : resolve)(results[at]),
    );
  } catch (error) {
    for (const { reject } of items) reject(error);
  } finally {
    stopListening();
  }
}

/**
 * A procedure's `call` that turns calls made together into one. `callMany` gets `args` as an array
 * of at most `maxSize` (default 100), and gives one result or `Error` for each, in order.
 *
 * @example
 * call: batched(({ args, fetchClient }: Call<number[]>) =>
 *   fetchClient(`/api/offers?ids=${args.join()}`).then(json<Offer[]>)),
 */
export function batched<Context extends Call<readonly unknown[]>, Result>(
  callMany: (context: Context) => readonly Result[] | PromiseLike<readonly Result[]>,
  { maxSize = 100 }: BatchOptions = {},
): Batched<Context, WithoutErrors<Result>> {
  type Data = WithoutErrors<Result>;
  if (process.env.NODE_ENV !== 'production') {
    expectThat(typeof callMany === 'function', 'batched(): the call', 'a function', callMany);
  }
  const isCount = Number.isInteger(maxSize) && maxSize >= 1;
  expectThat(isCount, 'batched(): maxSize', 'a whole number of 1 or more', maxSize);
  const waiting = new Set<Item<Data>[]>();

  function flush(batch: Item<Data>[]): void {
    waiting.delete(batch);
    const items = batch.filter(({ context: { signal }, reject }) => {
      if (signal.aborted) reject(signal.reason);
      return !signal.aborted;
    });
    while (items.length > 0) void send(callMany, items.splice(0, maxSize));
  }

  /**
   * Groups calls by procedure and by `getState`. Each store has its own `getState`, as have each
   * page's public calls.
   */
  function batchFor({ getState, name }: NamedCall): Item<Data>[] {
    for (const batch of waiting) {
      if (batch[0]!.context.getState === getState && batch[0]!.context.name === name) return batch;
    }
    const batch: Item<Data>[] = [];
    waiting.add(batch);
    // A server pass makes its calls synchronously, so a microtask catches them all. A browser's
    // retries, polls and listeners run separately, and need a timer.
    if (hasWindow()) setTimeout(flush, 0, batch);
    else later(() => flush(batch));
    return batch;
  }

  return (given) =>
    new Promise((resolve, reject) => {
      const context = given as unknown as NamedCall;
      batchFor(context).push({ context, resolve, reject });
    });
}
