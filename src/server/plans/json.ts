// A plan holds arguments only as text, so no object of one request reaches the next.
import { isObject, isPlainObject } from '../../shared/values.js';

/** Stands for `undefined`, which JSON lacks. */
const UNDEFINED = '\0undefined';

/** Whether `keyOf` loses nothing of it: no field is `undefined`, and all are in sorted order. */
function isAsKeyed(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isAsKeyed);
  if (!isPlainObject(value)) return true;
  let last = '';
  for (const name in value) {
    if (name < last || value[name] === undefined || !isAsKeyed(value[name])) return false;
    last = name;
  }
  return true;
}

/**
 * The arguments as text, exactly. A key ignores the order of fields and those that are `undefined`, but a
 * call can tell both, so a guess with the right key may still make another request.
 */
export function formOf({ args, key }: { args: unknown; key: string }): string {
  if (isAsKeyed(args) || !isJson(args)) return key;
  return JSON.stringify(args, (_name, value: unknown) => (value === undefined ? UNDEFINED : value));
}

function restoreUndefined(value: unknown): unknown {
  if (isObject(value)) for (const name in value) value[name] = restoreUndefined(value[name]);
  return value === UNDEFINED ? undefined : value;
}

/** The reverse of `formOf`, for arguments that are JSON. */
export function argsOf(form: string): unknown {
  if (form === 'undefined') return undefined;
  return form.includes('\\u0000') ? restoreUndefined(JSON.parse(form)) : JSON.parse(form);
}

/** Whether text can give back the arguments. It cannot for a Date or a class, say. */
export function isJson(value: unknown): boolean {
  if (Array.isArray(value)) return !value.includes(undefined) && value.every(isJson);
  if (isObject(value)) return isPlainObject(value) && Object.values(value).every(isJson);
  return value == null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value);
}

export const isScalar = (value: unknown): boolean =>
  typeof value === 'string' || Number.isFinite(value);

export const isListOfScalars = (value: unknown): value is unknown[] =>
  Array.isArray(value) && value.length > 0 && value.every(isScalar);
