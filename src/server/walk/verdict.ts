// The status that the last pass earns. docs/server.md has the table.
import { isAnswer, isNotFound, locationOf, statusOf } from '../../shared/errors/http.js';
import { compositeOf } from '../../shared/loaders/load.js';
import { isError } from '../../shared/values.js';
import { describeLoads, type Load } from '../loads/load.js';
import type { Loads } from '../loads/loads.js';
import { isMalformedQuery } from '../request/classify.js';
import type { Deadline } from '../request/deadline.js';
import type { Failures } from '../request/failures.js';
import type { PageRequest } from '../request/visit.js';
import type { Pass } from './pass.js';

export interface Verdict {
  status: number;
  location?: string;
  /** Something went wrong that the next request may not meet, so the page must not be cached. */
  isDegraded: boolean;
}

/** What a load failed with, redacted and reported, if it failed. */
function failureOf(load: Load, loads: Loads, failures: Failures): unknown {
  // It may have been rejected without storing that, and so still be loading.
  if (load.result.status === 'loading') return loads.own.rejectionOf(load);
  const { failure: error = load.result.error } = compositeOf(load.result);
  // What a thunk rejected with may say more than what it stored, such as a status.
  const rejection = isError(error) ? undefined : loads.own.rejectionOf(load);
  return rejection ?? (error && failures.redact(error));
}

export function overdue(timeoutMs: number, what: string): Error {
  const message = `The page took over ${timeoutMs} ms (timeoutMs), waiting for ${what}.`;
  return Object.assign(new Error(message), { name: 'TimeoutError' });
}

function warnOfStranded(loads: Load[]): void {
  if (loads.length === 0 || process.env.NODE_ENV === 'production') return;
  console.warn(
    `Headwater: ${describeLoads(loads)} is loading but gave no promise for its data, so the page was sent ` +
      'without it. Return a promise that settles once the data is in the store, or use defer().',
  );
}

/** Throws what the pass threw, unless the page is a redirect anyway. */
export function judge(
  pass: Pass,
  { url, res }: PageRequest,
  loads: Loads,
  deadline: Deadline,
  failures: Failures,
): Verdict {
  const malformed = pass.caught.find((error) => isMalformedQuery(error, url));
  if (malformed) throw malformed;
  const caught = pass.thrown ? [] : [...new Set(pass.caught)];
  for (const error of caught) failures.report(error, 'render');

  const failed = pass.loads
    .map((load) => ({ load, error: failureOf(load, loads, failures) }))
    .filter(({ load, error }) => error && load.isCritical);
  const errors = failed.map(({ error }) => error);
  // Whatever such a load was rejected with, the page shows only its loading view.
  const isBlank = failed.some(({ load }) => load.result.status === 'loading');

  const unfinished = loads.unfinished(pass.loads);
  const isWaiting = unfinished.length > 0 || (pass.wasCutShort && !pass.thrown);
  const isOverdue = deadline.ending === 'timeout' && isWaiting;
  // A promise that nothing shows any more spoils no page, but the app should hear what took the time.
  const late = isOverdue ? unfinished : loads.own.awaited();
  if (isOverdue || late.length > 0) {
    const what = describeLoads(late) || 'a suspended component';
    failures.report(overdue(deadline.timeoutMs, what), 'deadline');
  }
  const isDegraded = isOverdue || isBlank || !errors.every(isAnswer) || caught.length > 0;

  // What a load answered is certain. What a view declared may only reflect data that is missing.
  const { status, redirect } = pass.declared;
  const moved = errors.find(locationOf);
  if (moved) return { status: statusOf(moved)!, location: locationOf(moved), isDegraded };
  const isMissing = errors.some(isNotFound);
  if (redirect && !isMissing && !isOverdue) return { ...redirect, isDegraded };
  // A view may well throw for lack of the very data that a redirect stands in for.
  if (pass.thrown) throw pass.thrown.error;
  if (isMissing) return { status: status && status >= 400 ? status : 404, isDegraded };
  if (isOverdue) return { status: 504, isDegraded };

  const declared = status ?? res.statusCode;
  if (isDegraded && declared < 500) return { status: caught.length > 0 ? 500 : 502, isDegraded };
  warnOfStranded(pass.loads.filter((load) => load.isCritical && loads.own.isStranded(load)));
  return { status: declared, isDegraded };
}
