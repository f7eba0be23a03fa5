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
type Patch = <Args, Data>(
  procedure: Procedure<Args, Data>,
  args: NoInfer<Args>,
  update: (data: NoInfer<Data>) => NoInfer<Data>,
) => void;

/** None of these callbacks runs if the visitor signed out while the call was in flight. */
export interface MutationCallbacks<Args, Data> {
  /** Runs when the call has succeeded, after the cache has been updated. Default: none. */
  onSuccess?(data: Data, args: Args): void;
  /** Runs when the call has failed, after any optimistic patches have been undone. Default: none. */
  onError?(error: Error, args: Args): void;
  /** Runs after `onSuccess` or `onError`, whatever the outcome. Default: none. */
  onSettled?(data: Data | undefined, error: Error | undefined, args: Args): void;
}

export interface MutationOptions<Args, Data> extends MutationCallbacks<Args, Data> {
  /** The tags to invalidate after a success, or a function that gives them. Default: none. */
  invalidates?: readonly string[] | ((args: Args, data: Data) => readonly string[]);
  /**
   * Runs before the call, to `patch` entries so that readers see the change at once. The patches are
   * kept after a success, and undone after an error. Default: none.
   */
  optimistic?(args: Args, patch: Patch): void;
}

/**
 * A thunk that sends a mutation, and gives its flight. The flight keeps the options that it began
 * with, since they describe the data that it changes.
 */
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
