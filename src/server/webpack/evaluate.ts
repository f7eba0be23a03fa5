// Runs the server's bundle from memory, after each edit. A module that only the server has, and that
// the edit has not reached, is not run again, so it keeps its connections and its state.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { compileFunction } from 'node:vm';
import { namesDefined } from '../../shared/procedures/registry.js';
import { reach } from '../build/chunks.js';

/**
 * The code of a development bundle's first module. It hands webpack's module table and cache to `reuse`,
 * before any of the app's code runs.
 */
export const REUSE_MODULES =
  "if (typeof headwaterReuse === 'function') headwaterReuse(__webpack_modules__, require.cache);";

/** Keyed by module id, which in development is the module's path. */
type Table<Value> = Record<string, Value>;

interface Run {
  sources: Map<string, string>;
  cache: Table<unknown>;
}

/** The modules to run again: those that changed or that the browser shares, and all that import them. */
function findStale(
  sources: Run['sources'],
  last: Run,
  isShared: (id: string) => boolean,
): Set<string> {
  const ids = [...sources.keys()];
  const isFresh = (id: string): boolean =>
    !isShared(id) && sources.get(id) === last.sources.get(id);
  const kept = ids.filter(isFresh);
  // A compiled module mentions the id of each of its imports, so a text search finds the importers.
  const importersOf = (id: string): string[] =>
    kept.filter((one) => sources.get(one)!.includes(id));
  return new Set(
    reach(
      ids.filter((id) => !isFresh(id)),
      importersOf,
    ),
  );
}

export function createEvaluator(
  file: string,
  isShared: (id: string) => boolean,
): (code: string) => unknown {
  let last: Run | undefined;

  function reuse(modules: Table<unknown>, cache: Table<unknown>): void {
    const sources = new Map(Object.entries(modules).map(([id, run]) => [id, String(run)]));
    if (last) {
      const stale = findStale(sources, last, isShared);
      for (const [id, module] of Object.entries(last.cache))
        if (sources.has(id) && !stale.has(id)) cache[id] ??= module;
    }
    last = { sources, cache };
  }

  return function evaluate(code) {
    process.setSourceMapsEnabled(true);
    namesDefined().clear();
    const module = { exports: {} as { default?: unknown } };
    const scope = {
      module,
      exports: module.exports,
      require: createRequire(file),
      __filename: file,
      __dirname: dirname(file),
      headwaterReuse: reuse,
    };
    compileFunction(code, Object.keys(scope), { filename: file })(...Object.values(scope));
    return module.exports.default ?? module.exports;
  };
}
