// The app's `prepare`: once for the page, before the first pass, and under the page's deadline.
import { isNotFound, locationOf, statusOf } from '../../shared/errors/http.js';
import type { AppStore, FetchClient } from '../../shared/types.js';
import type { Settings } from '../options.js';
import type { Privacy } from '../privacy/privacy.js';
import { createTimeoutError, type Verdict } from '../walk/verdict.js';
import type { Deadline } from '../visit/deadline.js';
import type { Failures } from '../visit/failures.js';
import type { PageRequest } from '../visit/visit.js';

/** With a verdict the page is not rendered, because `prepare` may be the page's access check. */
export interface Preparation {
  prepared?: unknown;
  verdict?: Verdict;
}

/** Throws what `prepare` threw, unless that is `redirect()` or `notFound()`. */
export async function prepare(
  settings: Pick<Settings, 'prepare'>,
  context: PageRequest & { store: AppStore; fetchClient: FetchClient },
  { deadline, failures, privacy }: { deadline: Deadline; failures: Failures; privacy: Privacy },
): Promise<Preparation> {
  // `prepare` has the request, and may load by any means.
  privacy.noteUnseenCall();
  try {
    return await new Promise<Preparation>((resolve, reject) => {
      deadline.onEnd(() => resolve({ verdict: { status: 504, isDegraded: true } }));
      const preparing = settings.prepare!({ ...context, signal: deadline.signal });
      Promise.resolve(preparing).then((prepared) => resolve({ prepared }), reject);
    });
  } catch (error) {
    const location = locationOf(error);
    if (location !== undefined || isNotFound(error)) {
      return { verdict: { status: statusOf(error)!, location, isDegraded: false } };
    }
    failures.redact(error);
    throw error;
  } finally {
    if (deadline.ending === 'timeout') {
      failures.report(createTimeoutError(deadline.timeoutMs, 'prepare'), 'deadline');
    }
  }
}
