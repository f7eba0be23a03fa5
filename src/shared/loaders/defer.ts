import { currentScope, within } from '../engine/scope.js';
import type { LoadResult } from '../types.js';
import { compose } from './load.js';

/**
 * Leaves a load to the browser. On the server the result is a noncritical `'loading'`, and `load` is
 * not called.
 *
 * @example { comments: defer(() => dispatch(getComments.query())) }
 */
export function defer<Args extends unknown[], Result extends LoadResult>(
  load: (...args: Args) => Result,
): (...args: Args) => Result {
  return (...args) => {
    const scope = currentScope();
    if (!scope.actsAsServer) return within({ ...scope, isDeferred: true }, () => load(...args));
    const promise = compose(() => Promise.resolve(), { parts: [] });
    return { status: 'loading', promise, noncritical: true } as Result;
  };
}
