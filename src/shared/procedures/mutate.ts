import type { Cache } from '../engine/cache.js';
import { commit } from '../engine/commit.js';
import { markStale, toTags } from '../engine/invalidate.js';
import type { Flight } from '../engine/model.js';
import { addLayer } from '../engine/optimistic.js';
import { createThunk } from '../store/runtime.js';
import { createSlot, slotOf } from '../engine/slots.js';
import { send } from '../engine/send.js';
import type { Source } from '../engine/source.js';
import type { Thunk } from '../types.js';
import { sourceOf, type Procedure } from './defineProcedure.js';

/** Changes what readers see of one entry. `update` must be pure, as it may run again. */
export type Patch = <Args, Data>(
  procedure: Procedure<Args, Data>,
  args: NoInfer<Args>,
  update: (data: NoInfer<Data>) => NoInfer<Data>,
) => void;

/** None of them runs if there was a sign-out while the call was in flight. */
export interface MutationCallbacks<Args, Data> {
  onSuccess?(data: Data, args: Args): void;
  onError?(error: Error, args: Args): void;
  /** After either of the other two. */
  onSettled?(data: Data | undefined, error: Error | undefined, args: Args): void;
}

export interface MutationOptions<Args, Data> extends MutationCallbacks<Args, Data> {
  /** Tags to invalidate after a success. */
  invalidates?: readonly string[] | ((args: Args, data: Data) => readonly string[]);
  /** Patches shown at once. They are kept after a success, and undone after a failure. */
  optimistic?(args: Args, patch: Patch): void;
}

/** Gives the call. It keeps the options that it began with: they are about the data that it changes. */
export function mutate<Args, Data>(
  { slice, name, call }: Source,
  args: Args,
  { invalidates = [], optimistic }: MutationOptions<Args, Data>,
): Thunk<Flight> {
  return createThunk((runtime) => {
    const layers: ReturnType<typeof addLayer>[] = [];
    const finish = (cache: Cache, isConfirmed: boolean): void =>
      layers.forEach((finishLayer) => finishLayer(cache, isConfirmed));

    commit(runtime, (cache) => {
      try {
        optimistic?.(args, (procedure, patchedArgs, update) => {
          const slot = slotOf(runtime, sourceOf(procedure), patchedArgs);
          layers.push(addLayer(runtime, cache, slot, update as (data: unknown) => unknown));
        });
      } catch (error) {
        finish(cache, false);
        throw error;
      }
    });

    const tagsFor = (data: Data): readonly string[] =>
      toTags(name, typeof invalidates === 'function' ? invalidates(args, data) : invalidates);
    const write: Source['write'] = (cache, { outcome }) => {
      finish(cache, 'data' in outcome);
      if ('data' in outcome) markStale(runtime, cache, tagsFor(outcome.data as Data));
      return outcome;
    };
    return send(runtime, createSlot({ slice, name, call, write }, args), tagsFor);
  });
}
