// Runs the server's bundle from memory, after each edit. A module that only the server has, and that
// the edit has not reached, is not run again, so it keeps its connections and its state.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { compileFunction } from 'node:vm';
import { namesDefined } from '../../shared/procedures/registry.js';
import { findReachable } from '../build/chunks.js';

/**
 * The code of a development bundle's first module. It hands webpack's module table and cache to `reuse`,
 * before any of the app's code runs.
 */
export const REUSE_MODULES =
  "if (typeof headwaterReuse === 'function') headwaterReuse(__webpack_modules__, require.cache);";

/** Keyed by module id, which in development is the module's path. */
type Table<Value> = Record<string, Value>;

interface Evaluation {
  sources: Map<string, string>;
  cache: Table<unknown>;
}

/**
 * The modules to run again: those that changed or that the browser's build also has, and all that import
 * them.
 */
function findStale(
  sources: Evaluation['sources'],
  last: Evaluation,
  isInBrowser: (id: string) => boolean,
): Set<string> {
  const ids = [...sources.keys()];
  const isReusable = (id: string): boolean =>
    !isInBrowser(id) && sources.get(id) === last.sources.get(id);
  const reusable = ids.filter(isReusable);
  // A compiled module mentions the id of each of its imports, so a text search finds the importers.
  const importersOf = (id: string): string[] =>
    reusable.filter((one) => sources.get(one)!.includes(id));
  return new Set(
    findReachable(
      ids.filter((id) => !isReusable(id)),
      importersOf,
    ),
  );
}

/** Gives a function that runs a bundle's code as if it were `file`, and returns its default export. */
export function createEvaluator(
  file: string,
  isInBrowser: (id: string) => boolean,
): (code: string) => unknown {
  let last: Evaluation | undefined;

  function reuse(modules: Table<unknown>, cache: Table<unknown>): void {
    const sources = new Map(Object.entries(modules).map(([id, run]) => [id, String(run)]));
    if (last) {
      const stale = findStale(sources, last, isInBrowser);
      for (const [id, module] of Object.entries(last.cache))
        if (sources.has(id) && !stale.has(id)) cache[id] ??= module;
    }
    last = { sources, cache };
  }

  return function evaluate(code) {
    process.setSourceMapsEnabled(true);
    // The app's procedures are about to be defined again, which must not be reported as a clash of names.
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
