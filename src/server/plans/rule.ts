// A rule says where the arguments of some calls come from: constants, parts of the URL, and the result
// of one earlier call.
import { crc32 } from 'node:zlib';
import { keyOf } from '../../shared/engine/key.js';
import { idOf, type Source } from '../../shared/engine/source.js';
import { isPlainObject, type Fields } from '../../shared/values.js';
import { argsOf, isListOfScalars, isScalar } from './json.js';
import type { PublicCall } from './types.js';
import { describePart, type UrlParts } from './urlParts.js';

/** In a path, it stands for each item of a list. */
export const EACH = null;

/** Names of fields, and places in lists. */
export type Path = readonly (string | number)[];
export type ListPath = readonly (string | typeof EACH)[];

export type Origin =
  | { constant: string }
  | { url: string }
  /** In the parent's result, or in the item of its list. */
  | { result: Path }
  | { item: Path };

export interface Field {
  /** Its place in the arguments. */
  at: Path;
  type: 'string' | 'number' | 'other';
  from: Origin;
}

export interface Rule {
  source: Source;
  /** The rule whose calls' results it reads. */
  parent: Rule | undefined;
  /** It makes a call for each item here in such a result, up to `limit`. An empty path is the result itself. */
  list: ListPath;
  limit: number;
  fields: readonly Field[];
}

/** What a rule holds, as text. */
export const textOf = ({ source, list, limit, fields }: Rule): string =>
  idOf(source, JSON.stringify([list, limit, fields]));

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

/** A URL has "7" where a call has 7, and the other way round for a result. */
function convert(value: unknown, type: Field['type']): unknown {
  if (type === 'other') return isListOfScalars(value) ? [...value] : undefined;
  if (!isScalar(value)) return undefined;
  if (type === 'string') return String(value);
  const number = Number(value);
  return Number.isFinite(number) && String(number) === String(value) ? number : undefined;
}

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
    if ('constant' in from) value = argsOf(from.constant);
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

const print = (path: readonly (Path | ListPath)[number][]): string =>
  path.map((step) => (step === EACH ? '[]' : `.${step}`)).join('');

/** For the inspector, as in `id: each of list[].id`. */
export function describeRule({ parent, list, limit, fields }: Rule): string {
  const name = parent?.source.name;
  function describe(from: Origin): string {
    if ('constant' in from) return 'a constant';
    if ('url' in from) return describePart(from.url);
    if ('result' in from) return name + print(from.result);
    return `${Number.isFinite(limit) ? `the first ${limit}` : 'each'} of ${name}${print([...list, ...from.item])}`;
  }
  return fields.map(({ at, from }) => `${at.join('.') || 'args'}: ${describe(from)}`).join(', ');
}
