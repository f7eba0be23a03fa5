import { useStore } from 'react-redux';
import { config, type UpdateOptions } from '../loaders/config.js';
import { bindingOf, type Binding } from '../loaders/binding.js';
import { RenderGate } from '../loaders/gate.js';
import { invoke } from '../loaders/invoke.js';
import {
  inputFor,
  mapValues,
  summarise,
  type DataOf,
  type LoaderInput,
  type LoadFunctions,
  type Summary,
} from '../loaders/load.js';
import { StoreReader, type StoreLoader } from '../loaders/storeReader.js';
import type { LoadStatus } from '../types.js';
import { expectThat, isObject, shallowEqual, type Fields } from '../values.js';
import { loadOnServer, useReader, useReading, useRuntime } from './useLoader.js';

/** Names the loads of one component. Set `ssr` to let the server run them. */
export type LoadDataAsProps<OwnProps, Loads, State = unknown> = ((
  input: LoaderInput<OwnProps, State>,
) => Loads) & {
  /** `true` makes the server run the loads and wait for them. Default `false`. */
  ssr?: boolean;
};

/** What `connectAsync` injects and `useAsync` returns. */
export type Loaded<Loads> = DataOf<Loads> & {
  /**
   * Whether any load with one of these keys is loading. With no keys, all loads count, even noncritical ones.
   */
  isLoading(keys?: readonly (keyof Loads)[]): boolean;
  /** Whether any load with one of these keys failed. With no keys, all loads count, even noncritical ones. */
  loadedWithErrors(keys?: readonly (keyof Loads)[]): boolean;
  /** Each load's status. `all` is `'complete'` once every critical load is. */
  loadStatus: Record<keyof Loads | 'all', LoadStatus>;
  /** Each load's error. `any` says whether a critical load has one. */
  loadErrors: Record<keyof Loads, unknown> & { any: boolean };
};

export interface Snapshot extends Summary {
  helpers: Fields;
}

const MAPS = ['data', 'status', 'errors'] as const;

const pick = (map: Fields, keys?: readonly string[]): unknown[] =>
  keys ? [keys].flat().map((key) => map[key]) : Object.values(map);

// The helpers are made outside the loader, where their closures would keep the previous snapshot alive.
const helpersFor = ({ status, errors }: Summary): Fields => ({
  isLoading: (keys?: string[]) => pick(status, keys).includes('loading'),
  loadedWithErrors: (keys?: string[]) => pick(errors, keys).some(Boolean),
  loadStatus: status,
  loadErrors: errors,
});

export function useBinding(): Binding {
  useRuntime();
  return bindingOf(useStore());
}

export const useStoreReader = (
  binding: Binding,
  loader: StoreLoader<Snapshot>,
  inputs: unknown[],
): StoreReader<Snapshot> =>
  useReader(binding.runtime, inputs, (last) => new StoreReader(binding, loader, last));

export function createAsyncLoader(
  { store }: Binding,
  name: string,
  loadDataAsProps: LoadDataAsProps<never, LoadFunctions, never>,
  ownProps: unknown,
  options: UpdateOptions,
  call = invoke,
): StoreLoader<Snapshot> {
  return {
    name,
    props: ownProps,
    code: loadDataAsProps,
    limiter: options.stateChangeLimiter ?? config.stateChangeLimiter,
    load(run, isServer, previous) {
      run.code = loadDataAsProps;
      // `loadDataAsProps` may itself call load functions through a helper, and those need paths too.
      run.path = '';
      const loads = loadDataAsProps({ store, ownProps } as never);
      run.path = undefined;
      if (process.env.NODE_ENV !== 'production' && !isObject(loads)) {
        expectThat(
          false,
          `${name}: the result of loadDataAsProps`,
          'an object of functions',
          loads,
        );
      }
      const input = inputFor(isServer);
      const mayRun = !isServer || loadDataAsProps.ssr;
      run.results = mapValues(loads, (load, key) =>
        mayRun ? call(key, load, input) : { status: 'loading' },
      );
      const summary = summarise(run.results);
      const isEqual = options.stateChangeComparator ?? config.stateChangeComparator ?? shallowEqual;
      // All three maps are compared even if the first differs, as in iguazu.
      const isSame =
        previous && MAPS.filter((key) => isEqual(previous[key], summary[key])).length === 3;
      return isSame ? previous : Object.assign(summary, { helpers: helpersFor(summary) });
    },
  };
}

function gateOf(binding: Binding): RenderGate | undefined {
  if (binding.runtime.server) return undefined;
  return (binding.gate ??= new RenderGate(binding)) as RenderGate;
}

/**
 * Runs a component's loads, and gives their data with `isLoading`, `loadedWithErrors`, `loadStatus`
 * and `loadErrors`.
 *
 * @example const { country, isLoading } = useAsync(loadDataAsProps, { code });
 */
export function useAsync<Loads extends LoadFunctions, OwnProps = object, State = unknown>(
  loadDataAsProps: LoadDataAsProps<OwnProps, Loads, State>,
  ...[ownProps = {} as OwnProps, options = {}]: object extends OwnProps
    ? [ownProps?: OwnProps, options?: UpdateOptions]
    : [ownProps: OwnProps, options?: UpdateOptions]
): Loaded<Loads> {
  const isFunction = typeof loadDataAsProps === 'function';
  expectThat(isFunction, 'useAsync(): loadDataAsProps', 'a function', loadDataAsProps);
  const name = `useAsync(${loadDataAsProps.name})`;
  const binding = useBinding();
  const gate = gateOf(binding);
  const call: typeof invoke = gate ? (...load) => gate.load(() => invoke(...load)) : invoke;
  const loader = createAsyncLoader(binding, name, loadDataAsProps, ownProps, options, call);
  if (gate) gate.isRendering = true;
  try {
    const { data, helpers } = binding.runtime.server
      ? loadOnServer(binding.runtime, loader)
      : useReading(useStoreReader(binding, loader, [loadDataAsProps, ownProps]));
    return Object.assign({}, data, helpers) as Loaded<Loads>;
  } finally {
    if (gate) gate.isRendering = false;
  }
}
