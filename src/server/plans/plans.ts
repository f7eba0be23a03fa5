// A URL that has been seen twice has a plan of its own. Any other gets its route's.
import { aCount, validate } from '../validate.js';
import { RoutePlans } from './byRoute.js';
import { UrlPlans } from './byUrl.js';
import type { Plan } from './types.js';

export interface Plans {
  planFor(url: string, hasCredentials: boolean): Plan;
}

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
          plan.learn?.(lesson);
          byUrl.remember(url, lesson);
        },
      };
    },
  };
}
