import { currentScope, within } from '../engine/scope.js';
import type { QueryResult } from '../types.js';
import { isObject, type Fields } from '../values.js';
import { connectedLoaders } from './config.js';
import { invoke } from './invoke.js';
import {
  compose,
  dataFrom,
  inputFor,
  noteServerCheck,
  mapValues,
  promiseOf,
  summarise,
  type DataOf,
  type LoadFunctions,
} from './load.js';

interface ReduceOptions {
  /** Resolve the promise with an object by key, instead of an array with the last key first. Default `false`. */
  promiseAsObject?: boolean;
}

/**
 * Folds a whole `loadDataAsProps` into one load result, so that a parent can wait for a child's data or a
 * `sequence` step can make several calls at once. On the server the result is `'loading'` unless
 * `loadDataAsProps.ssr` is set, or the loader is written inline as a step of a flagged loader's sequence.
 *
 * @example { child: () => iguazuReduce(Child.loadDataAsProps)({ store, ownProps: { id } }) }
 */
export function iguazuReduce<Args extends [input?: unknown], Loads extends LoadFunctions>(
  loadDataAsProps: ((...args: Args) => Loads) & { ssr?: boolean },
  { promiseAsObject = false }: ReduceOptions = {},
): (...args: Args) => QueryResult<DataOf<Loads>, unknown> {
  type Result = QueryResult<DataOf<Loads>, unknown>;
  return (...args) => {
    const { actsAsServer: isServer, isFlagged, isStep, run } = currentScope();
    const isInline = isFlagged && isStep && !connectedLoaders.numbers.has(loadDataAsProps);
    if (isServer && !(loadDataAsProps.ssr ?? isInline)) {
      noteServerCheck();
      return { status: 'loading' } as Result;
    }

    const results = within({ actsAsServer: isServer, isFlagged: true, run }, () =>
      mapValues(loadDataAsProps(...args), (load, key) => invoke(key, load, inputFor(isServer))),
    );
    // iguazu lists the promised values last key first, and apps destructure that array. Going
    // through an object keeps integer keys ascending, as they are there.
    const keys = Object.keys(Object.fromEntries(Object.entries(results).reverse()));
    const byKey = (values: unknown[]): Fields =>
      Object.fromEntries(keys.map((key, index) => [key, values[index]]));
    const all = (): Promise<unknown[]> => Promise.all(keys.map((key) => promiseOf(results[key]!)));
    const toData = (value: unknown): unknown => {
      if (!isObject(value)) return value;
      const values = Array.isArray(value) ? byKey(value) : value;
      return mapValues(values, (one, key) => dataFrom(results[key]!, one));
    };
    const promise = compose<unknown>(promiseAsObject ? () => all().then(byKey) : all, {
      parts: Object.values(results),
      toData,
    });
    const { data, status, errors } = summarise(results);
    return { data, status: status.all, error: errors.any, promise } as Result;
  };
}
