import { singleton } from '../singleton.js';
import { expectThat, type Fields } from '../values.js';

export interface UpdateOptions {
  /**
   * Says whether two runs of a loader gave the same result, in which case nothing renders again. It
   * is asked about the data, status and error maps separately. Default: shallow equality.
   */
  stateChangeComparator?: (previous: Fields, next: Fields) => boolean;
  /** Wraps the reaction to store changes, for example in a debounce. Default: none. */
  stateChangeLimiter?: (onStateChange: () => void) => () => void;
}

export const config = singleton<UpdateOptions>('config', () => ({}));

/**
 * Numbers the loaders that were given to `connectAsync`, in order. Such a loader never inherits
 * another's `ssr`.
 */
export const connectedLoaders = singleton('connectedLoaders', () => ({
  numbers: new WeakMap<object, number>(),
  count: 0,
}));

export function checkUpdateOptions(place: string, options: UpdateOptions): void {
  for (const name of ['stateChangeComparator', 'stateChangeLimiter'] as const) {
    const value = options[name];
    expectThat(
      value == null || typeof value === 'function',
      `${place}: ${name}`,
      'a function',
      value,
    );
  }
}

/** Sets the comparator and the limiter for every component that does not set its own. */
export function configureIguazu(options: UpdateOptions = {}): void {
  checkUpdateOptions('configureIguazu()', options);
  Object.assign(config, options);
}
