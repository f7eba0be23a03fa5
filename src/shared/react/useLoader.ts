/* eslint-disable react-hooks/rules-of-hooks -- A store is on the server for all its life, or never,
   so the early returns below never change the order of a component's hooks. */
import { useEffect, useRef, useSyncExternalStore } from 'react';
import { useStore } from 'react-redux';
import { wake } from '../engine/commit.js';
import type { Runtime } from '../engine/model.js';
import { navigate } from '../store/navigate.js';
import { runtimeOfStore } from '../store/runtime.js';
import { currentRun } from '../engine/scope.js';
import { noticeSignOut } from '../engine/signOut.js';
import { Reader, type Loader } from '../loaders/reader.js';
import { shallowEqual } from '../values.js';

/** The store's runtime. In the browser, the first use subscribes the runtime to the store's actions. */
export function useRuntime(): Runtime {
  const store = useStore();
  const runtime = runtimeOfStore(store);
  if (runtime.server || runtime.externalActionCount !== undefined) return runtime;
  runtime.externalActionCount = 0;
  store.subscribe(() => {
    noticeSignOut(runtime);
    if (!currentRun(runtime)) runtime.externalActionCount! += 1;
    if (!runtime.isBusy) wake(runtime, 'foreign');
  });
  return runtime;
}

export function useNavigation(runtime: Runtime, to: string | undefined): void {
  useEffect(() => {
    if (to !== undefined) navigate(runtime, to);
  }, [runtime, to]);
}

interface Kept<Kind> {
  reader: Kind;
  madeFor: unknown[];
}

/** Gives the same reader for as long as each input is shallowly equal. It does not run the reader. */
export function useReader<Kind extends { runtime: Runtime }>(
  runtime: Runtime,
  inputs: unknown[],
  create: (previous: Kind | undefined) => Kind,
): Kind {
  // The ref is only a cache. A transition may render with other inputs than those on screen, so it
  // keeps both readers.
  const kept = useRef<{ shown?: Kept<Kind>; latest?: Kept<Kind> }>({}).current;
  const known = [kept.shown, kept.latest].filter((one) => one?.reader.runtime === runtime);
  const latest = (kept.latest = known.find((one) =>
    one!.madeFor.every((input, index) => shallowEqual(input, inputs[index])),
  ) ?? { reader: create(known[0]?.reader), madeFor: inputs });
  useEffect(() => void (kept.shown = latest));
  return latest.reader;
}

export function useReading<Value>(reader: Reader<Value>): Value {
  const value = useSyncExternalStore(reader.subscribe, reader.get, reader.getServer);
  const { watch } = reader;
  // The watch outlasts each reader, so that a new render is not taken for a new visit.
  useEffect(() => () => watch([]), [watch]);
  useNavigation(reader.runtime, reader.findRedirect());
  return value;
}

/** On the server a loader runs once, as part of a pass, and needs no hook. */
export const loadOnServer = <Value>({ server }: Runtime, loader: Loader<Value>): Value =>
  server!.runLoader(loader, (run) => loader.load(run, true, undefined));

/** Runs a loader that depends on nothing but the entries that it reads. */
export function useLoader<Value>(
  runtime: Runtime,
  loader: Loader<Value>,
  inputs: unknown[],
): Value {
  if (runtime.server) return loadOnServer(runtime, loader);
  return useReading(
    useReader<Reader<Value>>(runtime, inputs, (last) => new Reader(runtime, loader, last)),
  );
}
