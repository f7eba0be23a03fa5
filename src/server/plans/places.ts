// Where each value is found in a page's results.
import { keyOf } from '../../shared/engine/key.js';
import { isPlainObject } from '../../shared/values.js';
import { isListOfScalars, isScalar } from './json.js';
import { EACH, type ListPath, type Rule } from './rule.js';

/** In the results of a rule's calls: `path`, in each item of `list`. */
export interface Place {
  rule: Rule;
  list: ListPath;
  path: readonly string[];
}

/** What one page's results may cost to search. */
const MAX_VALUES = 20_000;
const MAX_DEPTH = 8;
const MAX_PLACES_FOR_EACH = 8;

/** The same for 7 and "7". A list of scalars is a value too. */
export function valueKeyOf(value: unknown): string | undefined {
  if (isScalar(value)) return String(value);
  return isListOfScalars(value) ? keyOf(value) : undefined;
}

export class Places {
  private readonly byValue = new Map<string, Place[]>();
  /** Searched only when a value is looked for, which on most pages spares the last level's results. */
  private readonly unread: [Rule, unknown][] = [];
  private left = MAX_VALUES;

  add(rule: Rule, result: unknown): void {
    this.unread.push([rule, result]);
  }

  /** Those of earlier results come first. */
  find(value: unknown): readonly Place[] {
    for (const [rule, result] of this.unread.splice(0))
      this.read(result, { rule, list: [], path: [] });
    return this.byValue.get(valueKeyOf(value)!) ?? [];
  }

  private read(value: unknown, place: Place): void {
    const { rule, list, path } = place;
    if ((this.left -= 1) < 0 || list.length + path.length > MAX_DEPTH) return;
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
    if (places.length < MAX_PLACES_FOR_EACH && !places.some(isSame))
      this.byValue.set(key, [...places, place]);
  }
}
