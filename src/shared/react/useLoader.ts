/* eslint-disable react-hooks/rules-of-hooks -- A store is on the server for all its life, or never,
   so the early returns below never change the order of a component's hooks. */
import { useEffect, useRef, useSyncExternalStore } from 'react';
import { useStore } from 'react-redux';
import { navigate } from '../engine/navigate.js';
import type { Runtime } from '../engine/runtime.js';
import { bindingOf, type Binding } from '../loaders/binding.js';
import { createReader, redirectOf, type Loader, type Reader } from '../loaders/reader.js';
import { shallowEqual } from '../values.js';

export const useBinding = (): Binding => bindingOf(useStore());

export function useNavigation(runtime: Runtime, to: string | undefined): void {
  useEffect(() => {
    if (to !== undefined) navigate(runtime, to);
  }, [runtime, to]);
}

interface Kept<Value> {
  reader: Reader<Value>;
  inputs: unknown[];
}

/** The same reader for as long as each input is shallowly the same. It has not run yet. */
export function useReader<Value>(
  binding: Binding,
  loader: Loader<Value>,
  inputs: unknown[],
): Reader<Value> {
  // Only a cache. A transition may render with other inputs than those on screen, so both are kept.
  const kept = useRef<{ shown?: Kept<Value>; latest?: Kept<Value> }>({}).current;
  const known = [kept.shown, kept.latest].filter((one) => one?.reader.binding === binding);
  const latest = (kept.latest = known.find((one) =>
    one!.inputs.every((input, index) => shallowEqual(input, inputs[index])),
  ) ?? { reader: createReader(binding, loader, known[0]?.reader), inputs });
  useEffect(() => void (kept.shown = latest));
  return latest.reader;
}

export function useReading<Value>(reader: Reader<Value>): Value {
  const value = useSyncExternalStore(reader.subscribe, reader.get, reader.getServer);
  useNavigation(reader.binding.runtime, redirectOf(reader.run));
  return value;
}

/** On the server a loader runs once, as part of a pass, and needs no hook. */
export const loadOnServer = <Value>({ runtime, store }: Binding, loader: Loader<Value>): Value =>
  runtime.server!.runLoader(loader, (run) => loader.load(store, run, true, undefined));

/** The hook beneath every binding. */
export function useLoader<Value>(
  binding: Binding,
  loader: Loader<Value>,
  inputs: unknown[],
): Value {
  if (binding.runtime.server) return loadOnServer(binding, loader);
  return useReading(useReader(binding, loader, inputs));
}
