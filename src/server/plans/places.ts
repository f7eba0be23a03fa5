// An index from each value in a page's results to the places that hold it. propose.ts looks a call's
// arguments up here, to find which earlier result they may have come from.
import { keyOf } from '../../shared/engine/key.js';
import { isPlainObject } from '../../shared/values.js';
import { isListOfScalars, isScalar } from './json.js';
import { EACH, type ListPath, type Rule } from './rule.js';

/** A place in the results of `rule`'s calls: the value at `path`, in each item of `list`. */
export interface Place {
  rule: Rule;
  list: ListPath;
  path: readonly string[];
}

/** Bounds on the work of indexing one page's results. */
const MAX_VALUES = 20_000;
const MAX_DEPTH = 8;
const MAX_PLACES_PER_VALUE = 8;

/** The key of a value in the index, the same for 7 and "7". Only scalars and lists of scalars have a key. */
export function valueKeyOf(value: unknown): string | undefined {
  if (isScalar(value)) return String(value);
  return isListOfScalars(value) ? keyOf(value) : undefined;
}

export class Places {
  private readonly byValue = new Map<string, Place[]>();
  /**
   * Results are indexed only when a value is looked for. On most pages that spares the last level's results.
   */
  private readonly unread: [Rule, unknown][] = [];
  private valuesLeft = MAX_VALUES;

  add(rule: Rule, result: unknown): void {
    this.unread.push([rule, result]);
  }

  /** The places that hold this value, with those in earlier results first. */
  find(value: unknown): readonly Place[] {
    for (const [rule, result] of this.unread.splice(0))
      this.read(result, { rule, list: [], path: [] });
    return this.byValue.get(valueKeyOf(value)!) ?? [];
  }

  private read(value: unknown, place: Place): void {
    const { rule, list, path } = place;
    if ((this.valuesLeft -= 1) < 0 || list.length + path.length > MAX_DEPTH) return;
    const key = valueKeyOf(value);
    if (key !== undefined) this.note(key, place);
    if (Array.isArray(value)) {
      const ofItems = { rule, list: [...list, ...path, EACH], path: [] };
      for (const item of value) this.read(item, ofItems);
    } else if (isPlainObject(value)) {
      for (const name of Object.keys(value))
        this.read(value[name], { rule, list, path: [...path, name] });
    }
  }

  private note(key: string, place: Place): void {
    const places = this.byValue.get(key) ?? [];
    const isSame = ({ rule, list, path }: Place): boolean =>
      rule === place.rule && String([list, path]) === String([place.list, place.path]);
    if (places.length < MAX_PLACES_PER_VALUE && !places.some(isSame))
      this.byValue.set(key, [...places, place]);
  }
}
