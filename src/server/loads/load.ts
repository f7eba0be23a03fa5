// A load is one load result as the server sees it: who asked for it, and whether the page needs it.
import type { Run } from '../../shared/engine/model.js';
import { compositeOf, forEachLoad } from '../../shared/loaders/load.js';
import type { LoadResult } from '../../shared/types.js';
import { isThenable } from '../../shared/values.js';

export interface Load {
  run: Run;
  /** The loader's key, or the procedure's name for a hook. */
  key: string;
  result: LoadResult;
  isCritical: boolean;
}

/** Whether it is loading, and says when that will end. */
export const hasPromise = ({ status, promise }: LoadResult): boolean =>
  status === 'loading' && isThenable(promise);

/** The loads of a pass that are still loading, or that failed. */
export function findLoads(runs: readonly Run[]): Load[] {
  const loads: Load[] = [];
  for (const run of runs) {
    for (const key in run.results) {
      const whole = run.results[key]!;
      // Most loads of most passes are simply done.
      if (whole.status === 'complete' && !whole.error && !compositeOf(whole).parts) continue;
      forEachLoad(whole, (result, isCritical) => {
        const counts = result.status === 'loading' || (result.error && whole.error);
        if (counts) loads.push({ run, key, result, isCritical });
      });
    }
  }
  return loads;
}

/** For messages. */
export function describeLoads(loads: readonly Load[]): string {
  const names = [
    ...new Set(loads.map(({ run, key }) => `"${key}" in ${run.component ?? run.name}`)),
  ];
  return names.slice(0, 5).join(', ') + (names.length > 5 ? ` and ${names.length - 5} more` : '');
}
