// Finds rules for the calls of one page that its route's rules do not give.
import { Places } from './places.js';
import { proposeRules } from './propose.js';
import { callsBy, checksumOf, type Rule } from './rule.js';
import type { Lesson, Started } from './types.js';
import type { UrlParts } from './urlParts.js';

/** A rule is right for a page if the page asks for at least this share of its calls. */
export const RIGHT_SHARE = 0.75;
const MAX_NEW_RULES = 32;

export interface Finding {
  rule: Rule;
  /** The calls of the page that it gives. */
  calls: Started[];
}

interface Explanation {
  /** One for each group of calls, with a parent before its children. */
  findings: Finding[];
  /** The checksums of those rules, and of all that fit as well as they do. */
  fitting: Set<number>;
  /** These and the known rules give every call. */
  hasAll: boolean;
}

/** `isConfirmed` tells whether a rule has also fitted another URL. */
export function explain(
  { made, mayKeep }: Lesson,
  url: UrlParts,
  known: Iterable<Rule>,
  isConfirmed: (rule: Rule) => boolean,
): Explanation {
  const byId = new Map(made.map((call) => [call.id, call]));
  const ruleOf = new Map<Started, Rule>();
  const resultsOf = new Map<Rule | undefined, unknown[]>([[undefined, [undefined]]]);
  const dataOf = ({ outcome }: Started): unknown[] =>
    outcome && 'data' in outcome ? [outcome.data] : [];

  /** For each result of its parent, each call that it gives, if the page made that call. */
  const tryOut = (rule: Rule): (Started | undefined)[][] =>
    resultsOf
      .get(rule.parent)!
      .map((result) => callsBy(rule, url, result).map(({ id }) => byId.get(id)));

  function accept({ rule, calls }: Finding): void {
    for (const call of calls) if (!ruleOf.has(call)) ruleOf.set(call, rule);
    resultsOf.set(rule, calls.flatMap(dataOf));
  }

  /** A page may show only the start of a list. */
  function fit(rule: Rule): Finding | [] {
    const lists = tryOut(rule);
    const limit = lists.reduce((most, list) => Math.max(most, list.findLastIndex(Boolean) + 1), 0);
    const tried = lists.flatMap((list) => list.slice(0, limit));
    const calls = [...new Set(tried)].filter((call) => call !== undefined);
    if (calls.length === 0 || tried.filter(Boolean).length < RIGHT_SHARE * tried.length) return [];
    return { rule: lists.some(({ length }) => length > limit) ? { ...rule, limit } : rule, calls };
  }

  for (const rule of known)
    accept({
      rule,
      calls: tryOut(rule)
        .flat()
        .filter((call) => call !== undefined),
    });

  const [findings, fitting] = [[] as Finding[], new Set<number>()];
  const places = new Places();
  const gainOf = ({ calls }: Finding): number => calls.filter((call) => !ruleOf.has(call)).length;
  let triesLeft = MAX_NEW_RULES;
  for (const call of made) {
    if (!ruleOf.has(call) && (triesLeft -= 1) >= 0) {
      const fits = proposeRules(call, { url, places, mayKeep })
        .flatMap(fit)
        .filter(({ calls }) => calls.includes(call));
      const most = Math.max(...fits.map(gainOf));
      const best = fits.filter((one) => gainOf(one) === most);
      const chosen = best.find(({ rule }) => isConfirmed(rule)) ?? best[0];
      for (const { rule } of best) fitting.add(checksumOf(rule));
      if (chosen) {
        findings.push(chosen);
        accept(chosen);
      }
    }
    const rule = ruleOf.get(call);
    if (rule) for (const data of dataOf(call)) places.add(rule, data);
  }
  return { findings, fitting, hasAll: ruleOf.size === made.length };
}
