// Development only: guesses which slices would have started from the browser's storage, by comparing names
// and fields. Only a second store could tell for certain, and would run the app's start-up code twice.
import { isObject, isPlainObject, type Fields } from '../shared/values.js';

interface Saved {
  key: string;
  value: unknown;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function readSaved(): Saved[] {
  try {
    return [localStorage, sessionStorage]
      .flatMap((storage) => Object.entries(storage) as [string, string][])
      .filter(([key]) => !key.startsWith('headwater:'))
      .map(([key, text]) => ({ key, value: parse(text) }));
  } catch {
    // The browser blocks storage.
    return [];
  }
}

/** The truthy primitives and the dates in a value, as strings. An empty cart has none. */
function leavesOf(value: unknown, seen = new Set<unknown>()): string[] {
  if (value instanceof Date) return [value.toJSON()];
  if (!isObject(value)) return value ? [String(value)] : [];
  if (seen.has(value)) return [];
  seen.add(value);
  const parts = Symbol.iterator in value ? [...(value as Iterable<unknown>)] : Object.values(value);
  return parts.flatMap((part) => leavesOf(part, seen));
}

const wordsOf = (name: string): string =>
  ` ${name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[\W_]+/g, ' ')
    .toLowerCase()} `;

/** The part of a saved value that looks like this slice's: by the key's name, or by the value's fields. */
function partFor({ key, value }: Saved, name: string, slice: unknown): unknown {
  // redux-persist restores its own saved state, so nothing is lost.
  if (isPlainObject(value) && '_persist' in value) return undefined;
  if (isPlainObject(value) && name in value) return value[name];
  const fields = isPlainObject(slice) ? Object.keys(slice) : [];
  const savedFields = isPlainObject(value) ? Object.keys(value) : [];
  // Many storage keys end in a word such as "id", so a matching end counts only for an empty field.
  const isNamed = (field: string): boolean =>
    wordsOf(key) === wordsOf(field) ||
    (wordsOf(key).endsWith(wordsOf(field)) && leavesOf((slice as Fields)[field]).length === 0);
  const isAlike =
    wordsOf(key).includes(wordsOf(name)) ||
    fields.some(isNamed) ||
    (savedFields.length > 0 && savedFields.every((field) => fields.includes(field)));
  return isAlike ? value : undefined;
}

/** The slices that resemble a saved value but lack part of it, each with that value's storage key. */
export function findReplaced(saved: Saved[], state: Fields): { slice: string; key: string }[] {
  const slices = Object.entries(state);
  return saved.flatMap((one) => {
    const alike = slices
      .map(([name, slice]) => ({ name, slice, part: partFor(one, name, slice) }))
      .filter(({ part }) => leavesOf(part).length > 0);
    const lacking = alike.filter(({ slice, part }) => {
      const kept = new Set(leavesOf(slice));
      return leavesOf(part).some((leaf) => !kept.has(leaf));
    });
    // Several slices may resemble one saved value. The value is not lost if any of those slices has it.
    const isKept = (part: unknown): boolean =>
      alike.some((other) => other.part === part && !lacking.includes(other));
    return lacking
      .filter(({ part }) => !isKept(part))
      .map(({ name }) => ({ slice: name, key: one.key }));
  });
}
