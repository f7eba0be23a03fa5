// Finds new rules for those calls of one page that its route's known rules do not give. The calls are taken
// in the order that the page asked, so each can be explained by the results of the calls before it.
import { Places } from './places.js';
import { proposeRules } from './propose.js';
import { callsBy, checksumOf, type Rule } from './rule.js';
import type { Lesson, StartedCall } from './types.js';
import type { UrlParts } from './urlParts.js';

/** A rule is right for a page if the page asks for at least this share of its calls. */
export const MIN_USED_SHARE = 0.75;
/** How many unexplained calls of one page are searched for a rule. */
const MAX_NEW_RULES = 32;

/** A rule that fits the page. */
interface Fit {
  rule: Rule;
  /** The page's calls that the rule gives. */
  calls: StartedCall[];
}

interface Explanation {
  /** The rule that was chosen for each group of unexplained calls, with a parent before its children. */
  newFits: Fit[];
  /**
   * The checksums of the chosen rules, and of every rule that fitted as well. The next page may tell them
   * apart.
   */
  fitting: Set<number>;
  /** The chosen rules and the known rules together give every call. */
  explainsAll: boolean;
}

/** `isConfirmed` tells whether a rule has also fitted another URL. */
export function explain(
  { made, mayKeep }: Lesson,
  url: UrlParts,
  known: Iterable<Rule>,
  isConfirmed: (rule: Rule) => boolean,
): Explanation {
  const byId = new Map(made.map((call) => [call.id, call]));
  const ruleOf = new Map<StartedCall, Rule>();
  // The results that each rule's children read. A rule with no parent is run once, on `undefined`.
  const resultsOf = new Map<Rule | undefined, unknown[]>([[undefined, [undefined]]]);
  const dataOf = ({ outcome }: StartedCall): unknown[] =>
    outcome && 'data' in outcome ? [outcome.data] : [];

  /** Runs a rule on each result of its parent. A call that the page did not make is given as `undefined`. */
  const tryOut = (rule: Rule): (StartedCall | undefined)[][] =>
    resultsOf
      .get(rule.parent)!
      .map((result) => callsBy(rule, url, result).map(({ id }) => byId.get(id)));

  function accept({ rule, calls }: Fit): void {
    for (const call of calls) if (!ruleOf.has(call)) ruleOf.set(call, rule);
    resultsOf.set(rule, calls.flatMap(dataOf));
  }

  /**
   * Gives the rule with its calls if it is right for the page, or else `[]`. A page may show only the start
   * of a list, so the rule is limited to the items up to the last that was used.
   */
  function fit(rule: Rule): Fit | [] {
    const lists = tryOut(rule);
    const limit = lists.reduce((most, list) => Math.max(most, list.findLastIndex(Boolean) + 1), 0);
    const tried = lists.flatMap((list) => list.slice(0, limit));
    const calls = [...new Set(tried)].filter((call) => call !== undefined);
    if (calls.length === 0 || tried.filter(Boolean).length < MIN_USED_SHARE * tried.length)
      return [];
    return { rule: lists.some(({ length }) => length > limit) ? { ...rule, limit } : rule, calls };
  }

  for (const rule of known)
    accept({
      rule,
      calls: tryOut(rule)
        .flat()
        .filter((call) => call !== undefined),
    });

  const [newFits, fitting] = [[] as Fit[], new Set<number>()];
  const places = new Places();
  /** How many calls a rule explains that no accepted rule does. */
  const gainOf = ({ calls }: Fit): number => calls.filter((call) => !ruleOf.has(call)).length;
  let triesLeft = MAX_NEW_RULES;
  for (const call of made) {
    if (!ruleOf.has(call) && (triesLeft -= 1) >= 0) {
      const fits = proposeRules(call, { url, places, mayKeep })
        .flatMap(fit)
        .filter(({ calls }) => calls.includes(call));
      const mostGain = Math.max(...fits.map(gainOf));
      const best = fits.filter((candidate) => gainOf(candidate) === mostGain);
      const chosen = best.find(({ rule }) => isConfirmed(rule)) ?? best[0];
      for (const { rule } of best) fitting.add(checksumOf(rule));
      if (chosen) {
        newFits.push(chosen);
        accept(chosen);
      }
    }
    // A rule's parent must be a rule too, so only an explained call's result can explain later calls.
    const rule = ruleOf.get(call);
    if (rule) for (const data of dataOf(call)) places.add(rule, data);
  }
  return { newFits, fitting, explainsAll: ruleOf.size === made.length };
}
