import { isPlainObject, type Fields } from '../values.js';

/** Gives `next`, with every part that equals its place in `previous` taken from `previous`. */
export function reuse(previous: unknown, next: unknown, depth = 0): unknown {
  const areArrays = Array.isArray(previous) && Array.isArray(next);
  const areAlike = areArrays || (isPlainObject(previous) && isPlainObject(next));
  if (previous === next || !areAlike) return next;
  // Cyclic data ends here. The throw unwinds every branch at once.
  if (depth > 100) throw new RangeError();

  const [before, after] = [previous as Fields, next as Fields];
  const merged = (areArrays ? [...next] : { ...after }) as Fields;
  const keys = Object.keys(after);
  let isSame = keys.length === Object.keys(before).length;
  try {
    for (const key of keys) {
      const isKept = Object.hasOwn(before, key);
      if (isKept) merged[key] = reuse(before[key], after[key], depth + 1);
      isSame &&= isKept && Object.is(merged[key], before[key]);
    }
  } catch (error) {
    if (depth > 0) throw error;
    return next;
  }
  return isSame ? previous : merged;
}
