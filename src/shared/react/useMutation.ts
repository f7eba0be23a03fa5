import { useCallback, useEffect, useRef, useState } from 'react';
import { locationOf } from '../errors/http.js';
import { sourceOf, type Procedure } from '../procedures/defineProcedure.js';
import { mutate, type MutationOptions } from '../procedures/mutate.js';
import { useBinding, useNavigation } from './useLoader.js';

type Progress<Data> =
  | { status: 'idle' | 'pending'; data?: undefined; error?: undefined }
  | { status: 'success'; data: Data; error?: undefined }
  | { status: 'error'; data?: undefined; error: Error };

/** `status`, `data` and `error` follow the latest call. */
export type MutationState<Args, Data> = Progress<Data> & {
  /** Calls the procedure. A failure rejects the promise, but never as an unhandled rejection. */
  mutate(args: Args): Promise<Data>;
  /** Any of this hook's calls is in flight. */
  isPending: boolean;
  /** Goes back to `'idle'`. */
  reset(): void;
};

const IDLE = { status: 'idle' } as const;

/**
 * Calls a procedure as a write: never cached, shared, retried or aborted.
 *
 * @example const { mutate, isPending } = useMutation(saveFavourite, { invalidates: ['favourites'] });
 */
export function useMutation<Args, Data>(
  procedure: Procedure<Args, Data>,
  options: MutationOptions<NoInfer<Args>, NoInfer<Data>> = {},
): MutationState<Args, Data> {
  const source = sourceOf(procedure);
  const { runtime } = useBinding();
  const [progress, setProgress] = useState<Progress<Data>>(IDLE);
  const [open, setOpen] = useState(0);
  const latest = useRef({ options, turn: 0 });
  useEffect(() => {
    latest.current.options = options;
  });
  useNavigation(runtime, locationOf(progress.error));

  const send = useCallback(
    (args: Args) => {
      const promise = runtime.dispatch(mutate(source, args, latest.current.options));
      const turn = (latest.current.turn += 1);
      const finish = (result: Progress<Data>): void => {
        setOpen((count) => count - 1);
        if (turn === latest.current.turn) setProgress(result);
      };
      setOpen((count) => count + 1);
      setProgress({ status: 'pending' });
      (promise as Promise<Data>).then(
        (data) => finish({ status: 'success', data }),
        (error: Error) => finish({ status: 'error', error }),
      );
      return promise as Promise<Data>;
    },
    [runtime, source],
  );
  const reset = useCallback(() => {
    latest.current.turn += 1;
    setProgress(IDLE);
  }, []);
  return { ...progress, mutate: send, isPending: open > 0, reset };
}
