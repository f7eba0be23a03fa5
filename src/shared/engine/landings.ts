// What `setDefaults` and `prefetchPage` need to hear of each call. An app that uses neither has none of this.
import { later } from '../values.js';
import type { Runtime } from './model.js';

export function listenToLandings(runtime: Runtime): void {
  runtime.onLanded ??= ({ slot, outcome }) => {
    const isMutation = !slot.id;
    if (isMutation) runtime.guesses?.outdate();
    if (runtime.server || !outcome || !('error' in outcome)) return;
    const call = { procedure: slot.source.name, args: slot.args, isMutation };
    // Not in the middle of a commit, since it may well dispatch.
    later(() => runtime.defaults?.onError?.(outcome.error, call));
  };
}
