import { isObject } from '../shared/values.js';

/** A collection of the app's own Immutable.js, from which to revive others. */
export function findImmutable(value: unknown, depth = 0): object | undefined {
  if (!isObject(value) || depth > 4) return undefined;
  if ('@@__IMMUTABLE_ITERABLE__@@' in value) return value;
  return Object.values(value)
    .map((inner) => findImmutable(inner, depth + 1))
    .find(Boolean);
}
