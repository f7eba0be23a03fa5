import type { LoadResult } from '../types.js';
import { noop } from '../values.js';
import { invoke } from './invoke.js';
import { compose, compositeOf, promiseOf, type DataOf } from './load.js';

type Noncritical<Result> = LoadResult<DataOf<{ load: () => Result }>['load']> & {
  promise: Promise<unknown>;
  noncritical: true;
};

/**
 * Marks a load that the page can do without. The server waits for it only briefly, its failure leaves
 * the page's status alone, and its promise never rejects.
 *
 * @example { offers: noncritical(() => dispatch(getOffers.query())) }
 */
export function noncritical<Args extends unknown[], Result extends LoadResult>(
  load: (...args: Args) => Result,
): (...args: Args) => Noncritical<Result> {
  const wrapped = (...args: Args): Noncritical<Result> => {
    const result = invoke('noncritical', () => load(...args), undefined);
    const { toData } = compositeOf(result);
    const promise = compose(() => promiseOf(result).catch(noop), { parts: [result], toData });
    return Object.assign({}, result, { promise, noncritical: true }) as Noncritical<Result>;
  };
  // `sequence` must know that a step is noncritical even while it cannot yet call the step.
  wrapped.isNoncritical = true;
  return wrapped;
}
