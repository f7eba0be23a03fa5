// The rules that could have given one call. Most of them fit only by chance.
import { keyOf } from '../../shared/engine/key.js';
import { isObject } from '../../shared/values.js';
import { argsOf, isJson } from './json.js';
import { valueKeyOf, type Place, type Places } from './places.js';
import type { Field, Origin, Path, Rule } from './rule.js';
import type { Lesson, Started } from './types.js';
import type { UrlParts } from './urlParts.js';

const MAX_KEY_LENGTH = 2000;
const MAX_FIELDS = 16;
const MAX_RULES_FOR_EACH_LIST = 16;

/** What a page offers to explain a call with. */
interface Clues {
  url: UrlParts;
  places: Places;
  mayKeep: Lesson['mayKeep'];
}

interface Leaf extends Omit<Field, 'from'> {
  /** The origins that need no earlier result, with the constant last. */
  plain: Origin[];
  places: readonly Place[];
}

function leavesOf(value: unknown, at: Path, clues: Clues): Leaf[] {
  const valueKey = valueKeyOf(value);
  const places = valueKey === undefined ? [] : clues.places.find(value);
  const inner = isObject(value) && places.length === 0 ? Object.entries(value) : [];
  if (inner.length > 0) {
    return inner.flatMap(([name, one]) =>
      leavesOf(one, [...at, Array.isArray(value) ? Number(name) : name], clues),
    );
  }
  const inUrl = [...clues.url].flatMap(([url, text]) => (text === valueKey ? { url } : []));
  // As a constant, a part of this URL would be passed to others.
  const mayBeKept = inUrl.length === 0 && (valueKey === undefined || clues.mayKeep(value));
  const type = typeof value;
  return [
    {
      at,
      type: type === 'string' || type === 'number' ? type : 'other',
      plain: mayBeKept ? [{ constant: keyOf(value) }] : inUrl,
      places,
    },
  ];
}

/** Every way to fill the fields from the URL, constants, and `anchor`'s result or its items. */
function combine(leaves: Leaf[], anchor?: Place): Field[][] {
  const fromPlace = ({ rule, list, path }: Place): Origin[] => {
    if (rule !== anchor?.rule) return [];
    if (list.length === 0) return [{ result: path }];
    return keyOf(list) === keyOf(anchor.list) ? [{ item: path }] : [];
  };
  return leaves.reduce<Field[][]>(
    (partial, { at, type, plain, places }) => {
      const origins = [...places.flatMap(fromPlace), ...plain];
      const all = partial.flatMap((fields) =>
        origins.map((from) => [...fields, { at, type, from }]),
      );
      return all.slice(0, MAX_RULES_FOR_EACH_LIST);
    },
    [[]],
  );
}

const constantsIn = ({ fields }: Rule): number =>
  fields.filter(({ from }) => 'constant' in from).length;

/** The likelier come first: those with fewer constants, and then those that can start sooner. */
export function proposeRules({ source, args, key, form }: Started, clues: Clues): Rule[] {
  if (key.length > MAX_KEY_LENGTH || !isJson(args) || key.includes('"__proto__":')) return [];
  const leaves = leavesOf(argsOf(form), [], clues);
  if (leaves.length > MAX_FIELDS) return [];
  const anchors = leaves
    .flatMap(({ places }) => places)
    .filter(
      (place, at, all) =>
        all.findIndex(
          ({ rule, list }) => rule === place.rule && keyOf(list) === keyOf(place.list),
        ) === at,
    );
  const rulesFor = (anchor?: Place): Rule[] =>
    combine(leaves, anchor)
      .filter(
        (fields) =>
          !anchor || fields.some(({ from }) => (anchor.list.length ? 'item' : 'result') in from),
      )
      .map((fields) => ({
        source,
        parent: anchor?.rule,
        list: anchor?.list ?? [],
        limit: Infinity,
        fields,
      }));
  return [undefined, ...anchors].flatMap(rulesFor).sort((a, b) => constantsIn(a) - constantsIn(b));
}
