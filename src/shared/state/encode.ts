// Turns a value into JSON data, writing `{ $: kind, v: payload }` for whatever JSON lacks.
// devalue does this job too, but it refuses a `__proto__` key, which any API can send.
import { toRecord } from '../errors/record.js';
import { isError, isPlainObject, isThenable, kindOf, type Fields } from '../values.js';
import { SEALED, type SerializableTypes } from './format.js';

const MAX_DEPTH = 1000;

export interface EncodeOptions {
  /** What the value is called in error messages. */
  name: string;
  types?: SerializableTypes;
  /** Checked against a lower bound as the walk goes, so that a huge value is refused early. */
  maxBytes?: number;
  /** Swaps an error for the one that may be shown. */
  redact?(error: Error): unknown;
  /** Gives an object to write in place of this one, if there is one. */
  swap?(value: object): object | undefined;
  /** Treat unknown values as `JSON.stringify` does, instead of refusing them. */
  isLenient?: boolean;
}

/** Subtypes come first: an OrderedMap also passes the test for a Map. */
const IMMUTABLE_KINDS = ['OrderedMap', 'OrderedSet', 'Map', 'Set', 'List', 'Stack'] as const;

function isImmutable(value: object, kind: string): boolean {
  const has = (mark: string): boolean => `@@__IMMUTABLE_${mark.toUpperCase()}__@@` in value;
  return kind.startsWith('Ordered') ? has('ordered') && has(kind.slice(7)) : has(kind);
}

/** A promise, or a load result that waits on one, means nothing to another process. */
function isInFlight(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const { status, promise } = value as Fields;
  return isThenable(value) || (status === 'loading' && isThenable(promise));
}

function formatPath(name: string, steps: unknown[]): string {
  const parts = steps.slice(0, 12).map((step) => {
    if (typeof step !== 'string') return `[${typeof step === 'number' ? step : '…'}]`;
    return /^[a-z_$][\w$]{0,79}$/i.test(step)
      ? `.${step}`
      : `[${JSON.stringify(step.slice(0, 80))}]`;
  });
  return name + parts.join('') + (steps.length > 12 ? '…' : '');
}

export const encode = (root: unknown, options: EncodeOptions): unknown =>
  encodeWithVersion(root, options).data;

/**
 * Plain data is returned as it is, not copied. Load results still in flight are left out.
 * `version` is the lowest version of the stored formats that has every kind in `data`.
 */
export function encodeWithVersion(
  root: unknown,
  options: EncodeOptions,
): { data: unknown; version: number } {
  const { maxBytes = Infinity, swap } = options;
  const types = Object.entries(options.types ?? {});
  const path: unknown[] = [];
  // Objects are numbered in the order they are met, and the decoder counts along.
  let ids = new Map<unknown, number>();
  // Those that the decoder can only build once it has their contents.
  const unfinished = new Set<unknown>();
  let bytes = 0;
  let version = 1;

  function refuse(depth: number, problem: string): never {
    const at = formatPath(options.name, path.slice(0, depth));
    throw Object.assign(new Error(`Cannot serialise ${at}: ${problem}`), { path: at });
  }

  function visit(value: unknown, depth: number): unknown {
    bytes += typeof value === 'string' ? value.length + 2 : 2;
    if (bytes > maxBytes) {
      refuse(depth, `it passes maxStateBytes (${maxBytes}). Load less, or use dehydrate.`);
    }
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return value;
      case 'number':
        if (Object.is(value, -0)) return { $: 'Number', v: '-0' };
        return Number.isFinite(value) ? value : { $: 'Number', v: String(value) };
      case 'undefined':
        return { $: 'undefined' };
      case 'bigint':
        return { $: 'BigInt', v: String(value) };
      case 'object':
        return value && visitObject(swap?.(value) ?? value, depth);
      default:
        if (options.isLenient) return undefined;
        refuse(depth, `it is a ${typeof value}. Leave it out with the dehydrate option.`);
    }
  }

  function child(value: unknown, step: unknown, depth: number): unknown {
    path[depth] = step;
    return visit(value, depth + 1);
  }

  const items = (values: Iterable<unknown>, depth: number): unknown[] =>
    Array.from(values, (item, index) => child(isInFlight(item) ? undefined : item, index, depth));

  const pairs = (entries: Iterable<[unknown, unknown]>, depth: number): unknown[] =>
    Array.from(entries)
      .filter(([, item]) => !isInFlight(item))
      .map(([key, item]) => [child(key, key, depth), child(item, key, depth)]);

  function visitObject(value: object, depth: number): unknown {
    if (depth > MAX_DEPTH) refuse(depth, `it is nested over ${MAX_DEPTH} deep. Flatten it.`);
    const id = ids.get(value);
    if (id !== undefined) {
      if (unfinished.has(value)) refuse(depth, 'only plain data, Map and Set can hold a cycle.');
      return { $: 'ref', v: id };
    }
    ids.set(value, ids.size);
    const type = types.length > 0 && types.find(([, { is }]) => is(value));
    if (type) return whole(value, `type:${type[0]}`, () => visit(type[1].encode(value), depth + 1));
    if (Array.isArray(value)) return visitArray(value, depth);
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === null) return visitDictionary(value as Fields, depth);
    const isPlain = prototype === Object.prototype || isPlainObject(value);
    return isPlain ? visitFields(value as Fields, depth) : visitInstance(value, depth);
  }

  function visitArray(array: unknown[], depth: number): unknown[] {
    let copy: unknown[] | undefined;
    for (let index = 0; index < array.length; index += 1) {
      const item = array[index];
      const encoded = child(isInFlight(item) ? undefined : item, index, depth);
      if (encoded !== item) (copy ??= [...array])[index] = encoded;
    }
    return copy ?? array;
  }

  function visitFields(fields: Fields, depth: number): unknown {
    if (SEALED in fields) {
      // It is decoded later and alone, so it numbers its objects afresh.
      const outer = ids;
      ids = new Map();
      const contents = visit(fields[SEALED], depth);
      ids = outer;
      return { $: 'sealed', v: contents };
    }
    let copy: Fields | undefined;
    let isAmbiguous = false;
    for (const key in fields) {
      const item = fields[key];
      bytes += key.length + 3;
      isAmbiguous ||= key === '$';
      if (isInFlight(item)) delete (copy ??= { ...fields })[key];
      else {
        const encoded = child(item, key, depth);
        if (encoded !== item) (copy ??= { ...fields })[key] = encoded;
      }
    }
    return isAmbiguous ? { $: 'Object', v: copy ?? fields } : (copy ?? fields);
  }

  function visitDictionary(fields: Fields, depth: number): unknown {
    version = 2;
    const encoded = visitFields(fields, depth) as Fields;
    // With a key named `$` it has been wrapped already, as an Object.
    return { $: 'Dictionary', v: '$' in encoded ? encoded.v : encoded };
  }

  function visitInstance(value: object, depth: number): unknown {
    if (isError(value)) {
      const record = toRecord(options.redact?.(value) ?? value);
      return whole(value, 'Error', () => visit({ ...record }, depth));
    }
    const name = (value.constructor as { name?: string } | undefined)?.name;
    // A subclass has its parent's kind but another name, and would arrive without its methods.
    switch (name === kindOf(value) && name) {
      case 'Date':
        return { $: 'Date', v: (value as Date).toJSON() };
      case 'URL':
        return { $: 'URL', v: visit(String(value), depth) };
      case 'RegExp':
        return { $: 'RegExp', v: [(value as RegExp).source, (value as RegExp).flags] };
      case 'Set':
        return { $: 'Set', v: items(value as Set<unknown>, depth) };
      case 'Map':
        return { $: 'Map', v: pairs(value as Map<unknown, unknown>, depth) };
    }
    const kind = IMMUTABLE_KINDS.find((one) => isImmutable(value, one));
    if (kind) {
      const collect = kind.endsWith('Map') ? pairs : items;
      return whole(value, `Immutable.${kind}`, () => collect(value as Iterable<never>, depth));
    }
    if (options.isLenient) {
      ids.delete(value);
      return visit(JSON.parse(JSON.stringify(value)), depth);
    }
    refuse(
      depth,
      `it is an instance of ${name ?? 'a class'}. Add the class to the types option, or leave it ` +
        'out with dehydrate.',
    );
  }

  function whole(value: object, kind: string, contents: () => unknown): unknown {
    unfinished.add(value);
    const encoded = { $: kind, v: contents() };
    unfinished.delete(value);
    return encoded;
  }

  const data = visit(root, 0);
  return { data, version };
}
