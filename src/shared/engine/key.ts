import { withHelp } from '../help.js';
import { singleton } from '../singleton.js';
import { isPlainObject, kindOf, type Fields } from '../values.js';

// Every process counts objects from one, so each puts a mark of its own before the number.
const identities = singleton('identities', () => ({
  ids: new WeakMap<object, number>(),
  next: 0,
  mark: `#${Math.random().toString(36).slice(2)}:`,
}));

/** Whether a key holds the identity of an object in this process, and so means nothing to another process. */
export const isLocalKey = (key: string): boolean => key.includes(identities.mark);

/**
 * Canonical JSON: the same text on both sides for equal arguments, whatever their key order.
 * An `undefined` field counts as absent. What JSON lacks is written as `Kind(…)`, which no JSON
 * value can collide with.
 */
export function keyOf(value: unknown, depth = 0): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (Object(value) !== value) return String(value);
  if (depth > 100) {
    throw new Error('Arguments are cyclic or over 100 deep. Pass plain data.');
  }
  const inner = (item: unknown): string => keyOf(item, depth + 1);
  if (Array.isArray(value)) return `[${Array.from(value, inner).join()}]`;
  if (isPlainObject(value)) {
    let text = '';
    const names = Object.keys(value);
    // Most arguments have one field, and `sort` is slow even for one name.
    for (const name of names.length > 1 ? names.sort() : names) {
      if (value[name] === undefined) continue;
      text += `${text && ','}${JSON.stringify(name)}:${inner(value[name])}`;
    }
    return `{${text}}`;
  }

  const instance = value as Fields & Iterable<unknown>;
  const kind = kindOf(instance);
  if (kind === 'Map' || kind === 'Set')
    return `${kind}(${Array.from(instance, inner).sort().join()})`;
  if (typeof instance.toJSON === 'function') return `${kind}(${inner(instance.toJSON())})`;
  if (Symbol.iterator in instance) return `${kind}(${inner([...instance])})`;
  if (kind === 'RegExp') return `${kind}(${inner(String(instance))})`;
  if (kind === 'Object' && Object.keys(instance).length > 0) return inner({ ...(value as Fields) });
  // A function, a File, a class with private fields: nothing shows whether two are equal.
  if (!identities.ids.has(instance)) {
    identities.ids.set(instance, (identities.next += 1));
    if (process.env.NODE_ENV !== 'production') warnOfIdentity(instance);
  }
  return `${kind}(${identities.mark}${identities.ids.get(instance)})`;
}

function warnOfIdentity(value: object): void {
  const what = typeof value === 'function' ? 'A function' : `A ${value.constructor.name}`;
  console.warn(
    withHelp(
      'calls-without-end',
      `${what} in a call’s arguments is keyed by identity. Made anew for each render, it calls without end.`,
    ),
  );
}

/** Copies plain data and the built-in containers. An instance of one of the app's classes is not copied. */
export function copyArgs(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyArgs);
  if (isPlainObject(value)) {
    const copy = { ...value };
    for (const name in copy) copy[name] = copyArgs(copy[name]);
    return copy;
  }
  const Type = (value as object | undefined)?.constructor as new (from: unknown) => unknown;
  return [Date, Map, Set, URL, URLSearchParams].includes(Type as never) ? new Type(value) : value;
}
