// Turns a value into JSON data, writing `{ $: kind, v: payload }` for whatever JSON lacks.
// devalue does this job too, but it throws on a `__proto__` key, which any API can send.
import { toRecord } from '../errors/record.js';
import { isError, isPlainObject, isThenable, kindOf, type Fields } from '../values.js';
import { SEALED, type SerializableType, type SerializableTypes } from './format.js';

const MAX_DEPTH = 1000;

interface EncodeOptions {
  /** What the value is called in error messages. */
  name: string;
  types?: SerializableTypes;
  /** A limit on the size. A lower bound is checked during encoding, so that a huge value is refused early. */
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
  const fields = value as Fields;
  return isThenable(value) || (fields.status === 'loading' && isThenable(fields.promise));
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

/**
 * Encodes one value. It is a class because V8 drops the compiled code of closures that are made for
 * each page.
 */
class Encoder {
  /** The lowest version of the stored formats that has every kind so far. */
  version = 1;
  private readonly maxBytes: number;
  private readonly types: [string, SerializableType][];
  private readonly path: unknown[] = [];
  /** Objects are numbered in the order they are met, and the decoder counts along. */
  private ids = new Map<unknown, number>();
  /**
   * The objects being encoded that the decoder can build only once it has their contents, so no cycle
   * may lead to them.
   */
  private readonly unfinished = new Set<unknown>();
  private bytes = 0;

  constructor(private readonly options: EncodeOptions) {
    this.maxBytes = options.maxBytes ?? Infinity;
    this.types = Object.entries(options.types ?? {});
  }

  private refuse(depth: number, problem: string): never {
    const at = formatPath(this.options.name, this.path.slice(0, depth));
    throw Object.assign(new Error(`Cannot serialise ${at}: ${problem}`), { path: at });
  }

  visit(value: unknown, depth: number): unknown {
    this.bytes += typeof value === 'string' ? value.length + 2 : 2;
    if (this.bytes > this.maxBytes) {
      this.refuse(
        depth,
        `it passes maxStateBytes (${this.maxBytes}). Load less, or use dehydrate.`,
      );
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
        return value && this.visitObject(this.options.swap?.(value) ?? value, depth);
      default:
        if (this.options.isLenient) return undefined;
        this.refuse(depth, `it is a ${typeof value}. Leave it out with the dehydrate option.`);
    }
  }

  private child(value: unknown, step: unknown, depth: number): unknown {
    this.path[depth] = step;
    return this.visit(value, depth + 1);
  }

  private items(values: Iterable<unknown>, depth: number): unknown[] {
    return Array.from(values, (item, index) =>
      this.child(isInFlight(item) ? undefined : item, index, depth),
    );
  }

  private pairs(entries: Iterable<[unknown, unknown]>, depth: number): unknown[] {
    return Array.from(entries)
      .filter(([, item]) => !isInFlight(item))
      .map(([key, item]) => [this.child(key, key, depth), this.child(item, key, depth)]);
  }

  private visitObject(value: object, depth: number): unknown {
    if (depth > MAX_DEPTH) this.refuse(depth, `it is nested over ${MAX_DEPTH} deep. Flatten it.`);
    const id = this.ids.get(value);
    if (id !== undefined) {
      if (this.unfinished.has(value))
        this.refuse(depth, 'only plain data, Map and Set can hold a cycle.');
      return { $: 'ref', v: id };
    }
    this.ids.set(value, this.ids.size);
    const type = this.types.length > 0 && this.types.find(([, { is }]) => is(value));
    if (type)
      return this.whole(value, `type:${type[0]}`, () =>
        this.visit(type[1].encode(value), depth + 1),
      );
    if (Array.isArray(value)) return this.visitArray(value, depth);
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === null) return this.visitDictionary(value as Fields, depth);
    const isPlain = prototype === Object.prototype || isPlainObject(value);
    return isPlain ? this.visitFields(value as Fields, depth) : this.visitInstance(value, depth);
  }

  private visitArray(array: unknown[], depth: number): unknown[] {
    let copy: unknown[] | undefined;
    for (let index = 0; index < array.length; index += 1) {
      const item = array[index];
      const encoded = this.child(isInFlight(item) ? undefined : item, index, depth);
      if (encoded !== item) (copy ??= [...array])[index] = encoded;
    }
    return copy ?? array;
  }

  private visitFields(fields: Fields, depth: number): unknown {
    if (SEALED in fields) {
      // A sealed value is decoded later and alone, so its objects are numbered afresh.
      const outer = this.ids;
      this.ids = new Map();
      const contents = this.visit(fields[SEALED], depth);
      this.ids = outer;
      return { $: 'sealed', v: contents };
    }
    let copy: Fields | undefined;
    let isAmbiguous = false;
    for (const key in fields) {
      const item = fields[key];
      this.bytes += key.length + 3;
      isAmbiguous ||= key === '$';
      if (isInFlight(item)) delete (copy ??= { ...fields })[key];
      else {
        const encoded = this.child(item, key, depth);
        if (encoded !== item) (copy ??= { ...fields })[key] = encoded;
      }
    }
    return isAmbiguous ? { $: 'Object', v: copy ?? fields } : (copy ?? fields);
  }

  private visitDictionary(fields: Fields, depth: number): unknown {
    this.version = 2;
    const encoded = this.visitFields(fields, depth) as Fields;
    // If the dictionary has a key named `$`, `visitFields` has already wrapped it as an Object.
    return { $: 'Dictionary', v: '$' in encoded ? encoded.v : encoded };
  }

  private visitInstance(value: object, depth: number): unknown {
    if (isError(value)) {
      const record = toRecord(this.options.redact?.(value) ?? value);
      return this.whole(value, 'Error', () => this.visit({ ...record }, depth));
    }
    const name = (value.constructor as { name?: string } | undefined)?.name;
    // A subclass has its parent's kind but another name, and would arrive without its methods.
    switch (name === kindOf(value) && name) {
      case 'Date':
        return { $: 'Date', v: (value as Date).toJSON() };
      case 'URL':
        return { $: 'URL', v: this.visit(String(value), depth) };
      case 'RegExp':
        return { $: 'RegExp', v: [(value as RegExp).source, (value as RegExp).flags] };
      case 'Set':
        return { $: 'Set', v: this.items(value as Set<unknown>, depth) };
      case 'Map':
        return { $: 'Map', v: this.pairs(value as Map<unknown, unknown>, depth) };
    }
    const kind = IMMUTABLE_KINDS.find((one) => isImmutable(value, one));
    if (kind) {
      const collect = kind.endsWith('Map') ? 'pairs' : 'items';
      return this.whole(value, `Immutable.${kind}`, () =>
        this[collect](value as Iterable<never>, depth),
      );
    }
    if (this.options.isLenient) {
      this.ids.delete(value);
      return this.visit(JSON.parse(JSON.stringify(value)), depth);
    }
    this.refuse(
      depth,
      `it is an instance of ${name ?? 'a class'}. Add the class to the types option, or leave it ` +
        'out with dehydrate.',
    );
  }

  private whole(value: object, kind: string, contents: () => unknown): unknown {
    this.unfinished.add(value);
    const encoded = { $: kind, v: contents() };
    this.unfinished.delete(value);
    return encoded;
  }
}

/**
 * Plain data is returned as it is, not copied. Load results still in flight are left out.
 * `version` is the lowest version of the stored formats that has every kind in `data`.
 */
export function encodeWithVersion(
  root: unknown,
  options: EncodeOptions,
): { data: unknown; version: number } {
  const encoder = new Encoder(options);
  const data = encoder.visit(root, 0);
  return { data, version: encoder.version };
}

export const encode = (root: unknown, options: EncodeOptions): unknown =>
  encodeWithVersion(root, options).data;
