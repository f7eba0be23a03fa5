// A plan guesses a page's public calls, so that they start before the page asks for them. There are two
// kinds:
//
//   byUrl.ts    repeats the calls that the URL's last two renders both made.
//   byRoute.ts  serves any other URL, from rules that fitted other pages of the same route.
//
// After `/shelves/poetry` and a few like it, a route may have two rules: "a shelf's argument is segment 2 of
// the URL", and "a book's argument is each of the shelf's bookIds". The second rule is a child of the first.
//
// Every rendered page gives a `Lesson` (types.ts). To follow how lessons become rules, read rule.ts, then
// route.ts, explain.ts and propose.ts. adapters/publicCalls.ts makes the calls and holds their results.
import { aCount, validate } from '../validate.js';
import { RoutePlans } from './byRoute.js';
import { UrlPlans } from './byUrl.js';
import type { Plan } from './types.js';

export interface Plans {
  planFor(url: string, hasCredentials: boolean): Plan;
}

/** The part of `maxBytes` that is for routes. The rest is for single URLs. */
const ROUTES_SHARE = 1 / 8;

export function createPlans(options: { maxCalls?: number; maxBytes?: number } = {}): Plans {
  validate('ssr(): plans.', options, { maxCalls: aCount(1), maxBytes: aCount(1) });
  const { maxCalls = 500, maxBytes = 8 * 2 ** 20 } = options;
  const byUrl = new UrlPlans(maxCalls, maxBytes * (1 - ROUTES_SHARE));
  const byRoute = new RoutePlans(maxCalls, maxBytes * ROUTES_SHARE);

  return {
    planFor(url, hasCredentials) {
      const plan: Omit<Plan, 'learn'> & Partial<Plan> =
        byUrl.planFor(url) ?? byRoute.planFor(url, hasCredentials);
      return {
        ...plan,
        learn(lesson) {
          // Only a route's plan has `learn`, so a busy URL with its own plan cannot skew its route's rules.
          plan.learn?.(lesson);
          byUrl.remember(url, lesson);
        },
      };
    },
  };
}
