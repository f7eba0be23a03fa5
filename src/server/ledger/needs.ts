// A need is one load result in one pass: who asked for it, and whether the page depends on it.
import type { Run } from '../../shared/engine/model.js';
import { compositeOf, forEachLoad } from '../../shared/loaders/load.js';
import type { LoadResult } from '../../shared/types.js';
import { isThenable } from '../../shared/values.js';
import type { Asker, Load } from './load.js';

export interface Need extends Asker {
  result: LoadResult;
  isCritical: boolean;
  /** Missing for a result that no load of this page is behind. */
  load: Load | undefined;
}

/** Whether the result is loading, and has a promise that says when that will end. */
export const hasPromise = ({ status, promise }: LoadResult): boolean =>
  status === 'loading' && isThenable(promise);

/** The needs of a pass that are still loading, or that failed. */
export function findNeeds(runs: readonly Run[], loads?: ReadonlyMap<unknown, Load>): Need[] {
  const needs: Need[] = [];
  for (const run of runs) {
    for (const key in run.results) {
      const whole = run.results[key]!;
      // Most loads of most passes are simply done.
      if (whole.status === 'complete' && !whole.error && !compositeOf(whole).parts) continue;
      forEachLoad(whole, (result, isCritical) => {
        if (result.status !== 'loading' && !(result.error && whole.error)) return;
        const load = loads?.get(result.promise) ?? loads?.get(result);
        needs.push({ run, key, result, isCritical, load });
      });
    }
  }
  return needs;
}

/** Names up to five askers, for a message. */
export function describeAskers(askers: readonly Asker[]): string {
  const names = [
    ...new Set(askers.map(({ run, key }) => `"${key}" in ${run.component ?? run.name}`)),
  ];
  return names.slice(0, 5).join(', ') + (names.length > 5 ? ` and ${names.length - 5} more` : '');
}
