import { useCallback, useEffect, useRef, useState, useSyncExternalStore } from 'react';
import { predatesSignOut } from '../engine/cancel.js';
import type { Flight, Traffic, Wakes } from '../engine/model.js';
import { locationOf } from '../errors/http.js';
import { sourceOf, type Procedure } from '../procedures/defineProcedure.js';
import { mutate, type MutationCallbacks, type MutationOptions } from '../procedures/mutate.js';
import { flagsOf, throwIfAsked, type Flags, type ThrowOnError } from './queryHook.js';
import { useNavigation, useRuntime } from './useLoader.js';

type Progress<Data> =
  | { status: 'idle' | 'pending'; data?: undefined; error?: undefined }
  | { status: 'success'; data: Data; error?: undefined }
  | { status: 'error'; data?: undefined; error: Error };

/** `status`, `data` and `error` follow the latest call. */
export type MutationState<Args, Data> = Flags<Progress<Data>> & {
  /**
   * Calls the procedure. A failure rejects the promise, but never as an unhandled rejection.
   * `callbacks` are for this one call, and run after the hook's own.
   */
  mutate(args: Args, callbacks?: MutationCallbacks<Args, Data>): Promise<Data>;
  /** Whether any of this hook's calls is in flight. */
  isPending: boolean;
  /** Sets the status back to `'idle'`, and clears `data` and `error`. A call in flight is not aborted. */
  reset(): void;
};

const IDLE = { status: 'idle' } as const;

function callBack<Args, Data>(
  callbacks: MutationCallbacks<Args, Data> | undefined,
  { status, data, error }: Progress<Data>,
  args: Args,
): void {
  const steps = [
    () =>
      status === 'error' ? callbacks?.onError?.(error, args) : callbacks?.onSuccess?.(data!, args),
    () => callbacks?.onSettled?.(data, error, args),
  ];
  // A callback that throws or rejects is logged, and does not stop the others.
  for (const step of steps) new Promise((resolve) => resolve(step())).catch(console.error);
}

function useSignedOutAt(runtime: Traffic & Wakes): number {
  const subscribe = useCallback(
    (onChange: () => void) => {
      runtime.readers.add(onChange);
      return () => void runtime.readers.delete(onChange);
    },
    [runtime],
  );
  const get = (): number => runtime.signedOutAt;
  return useSyncExternalStore(subscribe, get, get);
}

/**
 * Calls a procedure as a write: never cached, shared, retried or aborted.
 *
 * @example const { mutate, isPending } = useMutation(saveFavourite, { invalidates: ['favourites'] });
 */
export function useMutation<Args, Data>(
  procedure: Procedure<Args, Data>,
  options: MutationOptions<NoInfer<Args>, NoInfer<Data>> & ThrowOnError = {},
): MutationState<Args, Data> {
  const source = sourceOf(procedure);
  const runtime = useRuntime();
  const [[last, tick], setLast] = useState<[Progress<Data>, tick: number]>([IDLE, 0]);
  const [open, setOpen] = useState(0);
  const latest = useRef({ askedWith: options, turn: 0 });
  useEffect(() => {
    latest.current.askedWith = options;
  });
  const progress = tick < useSignedOutAt(runtime) ? IDLE : last;
  useNavigation(runtime, locationOf((progress as Progress<Data>).error));

  const send = useCallback(
    (args: Args, callbacks?: MutationCallbacks<Args, Data>) => {
      const flight = runtime.dispatch(mutate(source, args, latest.current.askedWith)) as Flight;
      const turn = (latest.current.turn += 1);
      const finish = (result: Progress<Data>): void => {
        setOpen((count) => count - 1);
        if (predatesSignOut(runtime, flight)) return;
        for (const some of [latest.current.askedWith, callbacks]) callBack(some, result, args);
        // A sign-in may clear the cache from its own callback, and still show its result.
        if (turn === latest.current.turn) setLast([result, runtime.clock]);
      };
      setOpen((count) => count + 1);
      setLast([{ status: 'pending' }, runtime.clock]);
      flight.promise.then(
        (data) => finish({ status: 'success', data: data as Data }),
        (error: Error) => finish({ status: 'error', error }),
      );
      return flight.promise as Promise<Data>;
    },
    [runtime, source],
  );
  const reset = useCallback(() => {
    latest.current.turn += 1;
    setLast([IDLE, 0]);
  }, []);
  throwIfAsked(options, (progress as Progress<Data>).error);
  return {
    ...progress,
    ...flagsOf(progress.status),
    isPending: open > 0,
    mutate: send,
    reset,
  } as MutationState<Args, Data>;
}
