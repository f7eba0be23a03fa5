// A plan holds arguments only as text, so no object of one request reaches the next.
import { isObject, isPlainObject } from '../../shared/values.js';

/** Takes the place of `undefined`, which JSON lacks. Text that starts with this mark gets a second one. */
const MARK = '\0';
const MARK_IN_JSON = '"\\u0000';

const isMarked = (value: unknown): value is string =>
  typeof value === 'string' && value.startsWith(MARK);

/** Whether the value's key loses nothing: no field is `undefined`, and the fields are in sorted order. */
function isKeyExact(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isKeyExact);
  if (!isPlainObject(value)) return true;
  let last = '';
  for (const name in value) {
    if (name < last || value[name] === undefined || !isKeyExact(value[name])) return false;
    last = name;
  }
  return true;
}

/**
 * A call's arguments as exact text. The key will not do: it ignores the order of fields, and fields that are
 * `undefined`. A procedure can see both, so a guess with the right key could still send a different request.
 */
export function argsTextOf({ args, key }: { args: unknown; key: string }): string {
  if ((isKeyExact(args) && !key.includes(MARK_IN_JSON)) || !isJson(args)) return key;
  return JSON.stringify(args, (_name, value: unknown) => mark(value));
}

function mark(value: unknown): unknown {
  if (value === undefined) return MARK;
  return isMarked(value) ? MARK + value : value;
}

function unmark(value: unknown): unknown {
  if (isObject(value)) for (const name in value) value[name] = unmark(value[name]);
  if (value === MARK) return undefined;
  return isMarked(value) ? value.slice(MARK.length) : value;
}

/** The reverse of `argsTextOf`, for arguments that are JSON. */
export function parseArgs(argsText: string): unknown {
  if (argsText === 'undefined') return undefined;
  const value: unknown = JSON.parse(argsText);
  return argsText.includes(MARK_IN_JSON) ? unmark(value) : value;
}

/**
 * Whether the value can be rebuilt from text. A Date or an instance of a class cannot, and so is never
 * guessed.
 */
export function isJson(value: unknown): boolean {
  if (Array.isArray(value)) return !value.includes(undefined) && value.every(isJson);
  if (isObject(value)) return isPlainObject(value) && Object.values(value).every(isJson);
  return value == null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value);
}

export const isScalar = (value: unknown): boolean =>
  typeof value === 'string' || Number.isFinite(value);

export const isListOfScalars = (value: unknown): value is unknown[] =>
  Array.isArray(value) && value.length > 0 && value.every(isScalar);
