// Lists the rules that could have given one call. Most of them fit only by chance: explain.ts tries each on
// the page's other calls, and route.ts waits for another URL to confirm it.
import { keyOf } from '../../shared/engine/key.js';
import { isObject } from '../../shared/values.js';
import { argsTextOf, isJson, parseArgs } from './json.js';
import { valueKeyOf, type Place, type Places } from './places.js';
import type { Field, ValueOrigin, Path, Rule } from './rule.js';
import type { Lesson, StartedCall } from './types.js';
import type { UrlParts } from './urlParts.js';

const MAX_KEY_LENGTH = 2000;
const MAX_FIELDS = 16;
const MAX_RULES_PER_ANCHOR = 16;

/** What a page offers to explain a call with. */
interface Clues {
  url: UrlParts;
  places: Places;
  mayKeep: Lesson['mayKeep'];
}

/** One value in a call's arguments, with everywhere that it may have come from. */
interface Leaf extends Omit<Field, 'from'> {
  /**
   * The origins that need no earlier result: the parts of the URL that match, or else a constant, if allowed.
   */
  withoutParent: ValueOrigin[];
  places: readonly Place[];
}

/** Splits arguments into their values. A list that an earlier result holds whole counts as one value. */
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
  // A value from this URL is never a constant, or it would be passed to other visitors' calls.
  const mayBeKept = inUrl.length === 0 && (valueKey === undefined || clues.mayKeep(value));
  const type = typeof value;
  return [
    {
      at,
      type: type === 'string' || type === 'number' ? type : 'other',
      withoutParent: mayBeKept
        ? [{ constant: argsTextOf({ args: value, key: keyOf(value) }) }]
        : inUrl,
      places,
    },
  ];
}

/**
 * Every way to fill the fields from the URL, constants and one anchor. A rule reads only one parent and one
 * list, and the anchor is the place that says which.
 */
function combine(leaves: Leaf[], anchor?: Place): Field[][] {
  const fromPlace = ({ rule, list, path }: Place): ValueOrigin[] => {
    if (rule !== anchor?.rule) return [];
    if (list.length === 0) return [{ result: path }];
    return keyOf(list) === keyOf(anchor.list) ? [{ item: path }] : [];
  };
  return leaves.reduce<Field[][]>(
    (partial, { at, type, withoutParent, places }) => {
      const origins = [...places.flatMap(fromPlace), ...withoutParent];
      const all = partial.flatMap((fields) =>
        origins.map((from) => [...fields, { at, type, from }]),
      );
      return all.slice(0, MAX_RULES_PER_ANCHOR);
    },
    [[]],
  );
}

const constantsIn = ({ fields }: Rule): number =>
  fields.filter(({ from }) => 'constant' in from).length;

/** The likelier rules come first: those with fewer constants, and then those that can start sooner. */
export function proposeRules({ source, args, key, argsText }: StartedCall, clues: Clues): Rule[] {
  if (key.length > MAX_KEY_LENGTH || !isJson(args) || key.includes('"__proto__":')) return [];
  const leaves = leavesOf(parseArgs(argsText), [], clues);
  if (leaves.length > MAX_FIELDS) return [];
  // One anchor for each parent and list that holds any of the values.
  const anchors = leaves
    .flatMap(({ places }) => places)
    .filter(
      (place, at, all) =>
        all.findIndex(
          ({ rule, list }) => rule === place.rule && keyOf(list) === keyOf(place.list),
        ) === at,
    );
  // A rule that takes nothing from its anchor would wait for a result that it does not need, so it is left
  // out.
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
