// A plan holds arguments only as text, so no object of one request reaches the next.
import { isObject, isPlainObject } from '../../shared/values.js';

export const argsOf = (key: string): unknown => (key === 'undefined' ? undefined : JSON.parse(key));

/** Whether the key gives back the arguments. It does not for a Date or a class, say. */
export function isJson(value: unknown): boolean {
  if (Array.isArray(value)) return !value.includes(undefined) && value.every(isJson);
  if (isObject(value)) return isPlainObject(value) && Object.values(value).every(isJson);
  return value == null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value);
}

export const isScalar = (value: unknown): boolean =>
  typeof value === 'string' || Number.isFinite(value);

export const isListOfScalars = (value: unknown): value is unknown[] =>
  Array.isArray(value) && value.length > 0 && value.every(isScalar);
