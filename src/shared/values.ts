export type Fields = Record<string, unknown>;

/** A longer delay overflows, and its timer fires at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

export const noop = (): void => {};

/** Calls `act` in a microtask. An error that `act` throws or rejects with is logged, and stops nothing else. */
export const later = (act: () => unknown): void =>
  void Promise.resolve().then(act).catch(console.error);

export const hasWindow = (): boolean => typeof window !== 'undefined';

export const isObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null;

/** The built-in kind, such as `Map`. Unlike `instanceof`, it holds across realms (Jest, iframes). */
export const kindOf = (value: unknown): string =>
  Object.prototype.toString.call(value).slice(8, -1);

export function isPlainObject(value: unknown): value is Fields {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

export const isError = (value: unknown): value is Error =>
  value instanceof Error || (isObject(value) && ['Error', 'DOMException'].includes(kindOf(value)));

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** Marks a promise's rejection as handled. Whoever awaits it still sees the rejection. */
export function handled<P extends PromiseLike<unknown>>(promise: P): P {
  promise.then(undefined, noop);
  return promise;
}

/**
 * Gives a promise of what `act` returns or throws. Unlike an async function, it passes a native
 * promise on as it is, which saves two microtasks.
 */
export function callAsync<Input>(act: (input: Input) => unknown, input: Input): Promise<unknown> {
  try {
    return Promise.resolve(act(input));
  } catch (error) {
    return Promise.reject(error);
  }
}

export function shallowEqual(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (!isObject(a) || !isObject(b)) return false;
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length &&
    keys.every((key) => key in b && Object.is(a[key], b[key]))
  );
}

/** Throws the one form of message used for a value of the wrong kind. */
export function expectThat(
  isValid: unknown,
  place: string,
  expected: string,
  got: unknown,
): asserts isValid {
  if (isValid) return;
  const shown = typeof got === 'number' || got == null ? got : typeof got;
  throw new TypeError(`${place} must be ${expected} (got ${String(shown)}).`);
}

export const withoutHash = (url: string): string => url.split('#', 1)[0]!;

/** A URL as far as its path, for a message or a name. A query may hold a visitor's secrets. */
export const withoutQuery = (url: string): string => url.split('?', 1)[0]!;

/** Decodes part of a URL, or keeps it as it is if its escapes are malformed. */
export function decodeOrKeep(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
