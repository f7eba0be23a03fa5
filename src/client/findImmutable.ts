import { isObject } from '../shared/values.js';

/** Finds any Immutable.js collection in a state. `decode` makes the others from it, and so needs no import. */
export function findImmutable(value: unknown, depth = 0): object | undefined {
  if (!isObject(value) || depth > 4) return undefined;
  if ('@@__IMMUTABLE_ITERABLE__@@' in value) return value;
  return Object.values(value)
    .map((inner) => findImmutable(inner, depth + 1))
    .find(Boolean);
}
