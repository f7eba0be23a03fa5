import type { Defaults, Freshness, Lifetime, Sharing } from '../engine/source.js';
import { expectThat, isObject, MAX_TIMER_MS, noop } from '../values.js';

function checkAmounts(place: string, options: Defaults): void {
  const { retries, staleMs, keepMs, timeoutMs, refetchIntervalMs } = options;
  const amounts = { retries, staleMs, keepMs };
  for (const [option, value = 0] of Object.entries(amounts)) {
    const isAmount = typeof value === 'number' && value >= 0;
    expectThat(isAmount, `${place}: ${option}`, 'a number of 0 or more', value);
  }
  // An interval of 0 is valid: it turns polling off, whatever the store's default.
  const delays = { timeoutMs, refetchIntervalMs: refetchIntervalMs === 0 ? 1 : refetchIntervalMs };
  for (const [option, value = 1] of Object.entries(delays)) {
    const isDelay = typeof value === 'number' && value > 0 && value <= MAX_TIMER_MS;
    expectThat(isDelay, `${place}: ${option}`, `a number from 1 to ${MAX_TIMER_MS}`, value);
  }
}

const DEFAULTS =
  'retries timeoutMs keepMs staleMs refetchOnFocus refetchOnReconnect refetchIntervalMs onError';

export function checkDefaults(defaults: Defaults): void {
  const place = 'setDefaults()';
  expectThat(isObject(defaults), `${place}: the argument`, 'an object', defaults);
  const names = DEFAULTS.split(' ');
  const unknown = Object.keys(defaults).find((name) => !names.includes(name));
  if (unknown)
    throw new TypeError(`${place}: ${unknown} is not an option. Use: ${names.join(', ')}.`);
  const { onError = noop } = defaults;
  expectThat(typeof onError === 'function', `${place}: onError`, 'a function', onError);
  checkAmounts(place, defaults);
}

/**
 * Checks a procedure's options. Production browser bundles leave the check out, and a production
 * server runs it when `ssr` is set up.
 */
export function checkProcedure(
  name: unknown,
  options: Sharing & Freshness & Partial<Lifetime> & { call?: unknown; tags?: unknown },
): void {
  const { call, tags } = options;
  const isName = typeof name === 'string' && name && !(name in {});
  expectThat(isName, 'A procedure’s name', 'a string that is not empty or built in', name);
  const place = `Procedure "${name}"`;
  expectThat(typeof call === 'function', `${place}: call`, 'a function', call);
  const areTags = Array.isArray(tags) && tags.every((tag) => typeof tag === 'string');
  const isValid = !tags || areTags || typeof tags === 'function';
  expectThat(isValid, `${place}: tags`, 'an array of strings, or a function', tags);

  checkAmounts(place, options);
  checkSharing(place, options);
}

export function checkSharing(place: string, { public: isPublic, share }: Sharing): void {
  if (!share) return;
  expectThat(isPublic, `${place}: public`, 'true, to use share', isPublic);
  const { ttlMs, staleMs = 0 } = share;
  const isAmount = typeof staleMs === 'number' && staleMs >= 0;
  expectThat(isAmount, `${place}: share.staleMs`, 'a number of 0 or more', staleMs);
  expectThat(
    typeof ttlMs === 'number' && ttlMs > 0,
    `${place}: share.ttlMs`,
    'a number above 0',
    ttlMs,
  );
}
