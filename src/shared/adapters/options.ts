// Fetch options come in layers: the adapter's, the app's defaults, a resource's, a call's.
import { isPlainObject, kindOf, type Fields } from '../values.js';

export interface FetchOptions extends Omit<RequestInit, 'headers'> {
  /** Request headers. Names are compared without case, and `undefined` removes what an earlier layer set. */
  headers?: HeadersInit | Record<string, string | undefined>;
  /** Anything else is handed to the fetch client as it is. */
  [option: string]: unknown;
}

/** Plain objects are merged into a copy. Any other value replaces the earlier one. */
function merge(earlier: unknown, later: unknown): unknown {
  if (!isPlainObject(later)) return later;
  const merged = new Map(isPlainObject(earlier) ? Object.entries(earlier) : []);
  for (const [key, value] of Object.entries(later)) merged.set(key, merge(merged.get(key), value));
  return Object.fromEntries(merged);
}

/** Gives new options, with `headers` as a plain object. No layer is changed. */
export function mergeOptions(...layers: (object | null | undefined)[]): Fields {
  let merged: Fields = {};
  const byName = new Map<string, [string, unknown]>();
  for (const layer of layers) {
    const { headers, ...rest } = (layer ?? {}) as Fields & {
      headers?: Iterable<[string, unknown]>;
    };
    // A query may be an instance of one of the app's classes, whose fields are the parameters.
    if (kindOf(rest.query) === 'Object') rest.query = { ...(rest.query as Fields) };
    merged = merge(merged, rest) as Fields;
    if (!headers) continue;
    const own = new Map<string, unknown>();
    for (const [name, value] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
      const key = name.toLowerCase();
      // Within one layer a repeated name adds a value, as it does in `fetch`.
      own.set(key, own.has(key) ? [own.get(key), value].join(', ') : value);
      if (value === undefined) byName.delete(key);
      else byName.set(key, [name, own.get(key)]);
    }
  }
  if (byName.size > 0) merged.headers = Object.fromEntries(byName.values());
  return merged;
}
