import { findBranches } from '../../shared/engine/cache.js';
import { isObject } from '../../shared/values.js';

function branchesOf(encoded: unknown): [string, unknown][] {
  if (!isObject(encoded)) return [];
  if (typeof encoded.$ !== 'string') return Object.entries(encoded);
  return encoded.$.endsWith('Map') ? (encoded.v as [string, unknown][]) : [];
}

/**
 * The size of each branch of the state. Only Headwater's own branches are split further, because the keys
 * inside any other branch may be users' data.
 */
export function measureState(state: unknown, encoded: unknown): Record<string, number> {
  const own: unknown[] = findBranches(state);
  const root = state as Record<string, unknown> | Map<string, unknown>;
  const sizes = branchesOf(encoded).flatMap(([name, branch]): [string, unknown][] => {
    const live =
      typeof root.get === 'function' ? root.get(name) : (root as Record<string, unknown>)[name];
    const tables = live && own.includes(live) ? branchesOf(branch) : [];
    return tables.length > 0
      ? tables.map(([table, value]) => [`${name}.${table}`, value])
      : [[name, branch]];
  });
  return Object.fromEntries(
    sizes.map(([name, value]) => [name, Buffer.byteLength(JSON.stringify(value))]),
  );
}
