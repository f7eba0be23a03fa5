// A rule says where the arguments of some calls come from: constants, parts of the URL, and the result
// of one earlier call.
import { crc32 } from 'node:zlib';
import { keyOf } from '../../shared/engine/key.js';
import { idOf, type Source } from '../../shared/engine/source.js';
import { isPlainObject, type Fields } from '../../shared/values.js';
import { parseArgs, isListOfScalars, isScalar } from './json.js';
import type { PublicCall } from './types.js';
import { describePart, type UrlParts } from './urlParts.js';

/** In a `ListPath`, the step that goes into each item of a list. */
export const EACH = null;

/** The way to one value, as names of fields and indexes of lists. */
export type Path = readonly (string | number)[];
/** The way to many values. `['books', EACH]` leads to each item of `books`. */
export type ListPath = readonly (string | typeof EACH)[];

/** Where one value of a call's arguments comes from. */
export type ValueOrigin =
  /** The value itself, as text for `parseArgs`. */
  | { constant: string }
  /** The name of a part of the URL. See `UrlParts`. */
  | { url: string }
  /** A path in the parent's result. */
  | { result: Path }
  /** A path in the item that the call is made for. See `Rule.list`. */
  | { item: Path };

/** One value in a call's arguments. */
export interface Field {
  /** Where the value goes in the arguments. An empty path means that the value is the whole argument. */
  at: Path;
  type: 'string' | 'number' | 'other';
  from: ValueOrigin;
}

export interface Rule {
  source: Source;
  /** The rule whose results this rule reads. Missing if the URL and constants are enough. */
  parent: Rule | undefined;
  /** The rule gives a call for each item at this path in a parent's result. An empty path gives one call. */
  list: ListPath;
  /** How many items of the list to take, for a page that shows only the first few. Otherwise `Infinity`. */
  limit: number;
  fields: readonly Field[];
}

/** A rule as text, without its parent. */
export const textOf = ({ source, list, limit, fields }: Rule): string =>
  idOf(source, JSON.stringify([list, limit, fields]));

/** The same for equal rules with equal parents, so that a rule can be recognised on another page. */
export const checksumOf = (rule: Rule): number =>
  crc32(textOf(rule), rule.parent ? checksumOf(rule.parent) : 0);

export const hasTextConstant = ({ fields }: Rule): boolean =>
  fields.some(({ type, from }) => type === 'string' && 'constant' in from);

const fieldOf = (value: unknown, name: string | number): unknown =>
  isPlainObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;

const valueAt = (value: unknown, path: Path): unknown => path.reduce(fieldOf, value);

const itemsAt = (result: unknown, list: ListPath): unknown[] =>
  list.reduce<unknown[]>(
    (values, step) =>
      values.flatMap((value) =>
        step === EACH ? (Array.isArray(value) ? (value as unknown[]) : []) : [fieldOf(value, step)],
      ),
    [result],
  );

/**
 * Converts a value to the type that the call takes, since a URL or a result may have "7" where the call has
 * 7. Gives `undefined` if the value does not fit.
 */
function convert(value: unknown, type: Field['type']): unknown {
  if (type === 'other') return isListOfScalars(value) ? [...value] : undefined;
  if (!isScalar(value)) return undefined;
  if (type === 'string') return String(value);
  const number = Number(value);
  return Number.isFinite(number) && String(number) === String(value) ? number : undefined;
}

/** Sets `value` at a path in `whole`, and makes the objects and arrays on the way. */
function withValueAt(whole: unknown, [name, ...rest]: Path, value: unknown): unknown {
  if (name === undefined) return value;
  const container = (whole ?? (typeof name === 'number' ? [] : {})) as Fields;
  container[name] = withValueAt(
    Object.hasOwn(container, name) ? container[name] : undefined,
    rest,
    value,
  );
  return container;
}

function callFor(
  rule: Rule,
  url: UrlParts,
  result: unknown,
  item: unknown,
): PublicCall | undefined {
  let args: unknown;
  for (const { at, type, from } of rule.fields) {
    let value: unknown;
    if ('constant' in from) value = parseArgs(from.constant);
    else {
      if ('url' in from) value = url.get(from.url);
      else value = 'item' in from ? valueAt(item, from.item) : valueAt(result, from.result);
      if ((value = convert(value, type)) === undefined) return undefined;
    }
    args = withValueAt(args, at, value);
  }
  const { source } = rule;
  const key = keyOf(args);
  return { source, args, key, id: idOf(source, key) };
}

/** The calls that a rule gives for one result of its parent. An item that lacks a field gives none. */
export const callsBy = (rule: Rule, url: UrlParts, result: unknown): PublicCall[] =>
  itemsAt(result, rule.list)
    .slice(0, rule.limit)
    .flatMap((item) => callFor(rule, url, result, item) ?? []);

const describePath = (path: readonly (Path | ListPath)[number][]): string =>
  path.map((step) => (step === EACH ? '[]' : `.${step}`)).join('');

/** For the inspector, as in `id: each of list[].id`. */
export function describeRule({ parent, list, limit, fields }: Rule): string {
  const name = parent?.source.name;
  function describeOrigin(from: ValueOrigin): string {
    if ('constant' in from) return 'a constant';
    if ('url' in from) return describePart(from.url);
    if ('result' in from) return name + describePath(from.result);
    return `${Number.isFinite(limit) ? `the first ${limit}` : 'each'} of ${name}${describePath([...list, ...from.item])}`;
  }
  return fields
    .map(({ at, from }) => `${at.join('.') || 'args'}: ${describeOrigin(from)}`)
    .join(', ');
}
