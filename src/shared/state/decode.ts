import { fromRecord, type ErrorRecord } from '../errors/record.js';
import { isObject, type Fields } from '../values.js';
import type { SerializableTypes } from './format.js';

interface DecodeOptions {
  types?: SerializableTypes;
  /**
   * Gives any Immutable collection. The other kinds are made from that one, so Immutable.js is never
   * imported.
   */
  immutable(): object | undefined;
}

type Collection = Record<string, (...args: unknown[]) => Collection>;

/** The reverse of `encode`. It leaves its input unchanged. */
export function decode(root: unknown, { types, immutable }: DecodeOptions): unknown {
  const objects: unknown[] = [];

  function fill<Target extends object>(target: Target): Target {
    objects.push(target);
    // Every key is already the target's own, so even `__proto__` is assigned as data.
    for (const key of Object.keys(target)) {
      (target as Fields)[key] = visit((target as Fields)[key]);
    }
    return target;
  }

  function visit(value: unknown): unknown {
    if (Array.isArray(value)) return fill([...(value as unknown[])]);
    if (!isObject(value)) return value;
    const { $: kind, v: payload } = value as { $?: string; v: never };
    if (!kind) return fill({ ...value });
    if (kind === 'Object') return fill({ ...(payload as Fields) });
    if (kind === 'Dictionary') return fill(Object.assign(Object.create(null) as Fields, payload));
    if (kind === 'ref') return objects[payload];
    if (kind === 'undefined') return undefined;
    if (kind === 'Number') return Number(payload);
    if (kind === 'BigInt') return BigInt(payload);
    const id = objects.push(undefined) - 1;
    return (objects[id] = revive(kind, payload, id));
  }

  function revive(kind: string, payload: never, id: number): unknown {
    const list = payload as unknown[];
    const pairs = (): unknown[][] => list.map((pair) => (pair as unknown[]).map(visit));
    switch (kind) {
      case 'sealed':
        return { json: payload };
      case 'Date':
        return new Date((payload as string | null) ?? NaN);
      case 'URL':
        return new URL(payload);
      case 'RegExp':
        return new RegExp(payload[0], payload[1]);
      case 'Error':
        return fromRecord(visit(payload) as ErrorRecord);
      case 'Set': {
        const set = (objects[id] = new Set());
        for (const item of list) set.add(visit(item));
        return set;
      }
      case 'Map': {
        const map = (objects[id] = new Map());
        for (const [key, item] of pairs()) map.set(key, item);
        return map;
      }
    }
    if (kind.startsWith('Immutable.')) {
      const sample = immutable() as Collection | undefined;
      if (sample) {
        const empty = sample.toList!().clear!();
        const items = kind.endsWith('Map')
          ? empty.concat!(pairs()).fromEntrySeq!()
          : empty.concat!(list.map(visit));
        return items[`to${kind.slice(10)}`]!();
      }
    }
    const type = types?.[kind.slice(5)];
    if (type) return type.decode(visit(payload));
    throw new Error(`Cannot revive ${kind}. Set types or immutable in hydrate().`);
  }

  return visit(root);
}
