import { isPlainObject, shallowEqual, type Fields } from '../values.js';

/** Gives `next`, with every part that equals its place in `previous` taken from `previous`. */
export function reuse(previous: unknown, next: unknown, seen = new Set<unknown>()): unknown {
  const areArrays = Array.isArray(previous) && Array.isArray(next);
  const areAlike = areArrays || (isPlainObject(previous) && isPlainObject(next));
  // Meeting an object again ends a cycle.
  if (previous === next || !areAlike || seen.has(next)) return next;
  seen.add(next);

  const merged = (areArrays ? [...next] : { ...(next as Fields) }) as Fields;
  for (const key of Object.keys(merged)) {
    if (Object.hasOwn(previous as Fields, key)) {
      merged[key] = reuse((previous as Fields)[key], merged[key], seen);
    }
  }
  return shallowEqual(previous, merged) ? previous : merged;
}
