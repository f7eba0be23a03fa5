// The status that the last pass earns. docs/server.md has the table.
import { isExpectedError, isNotFound, locationOf, statusOf } from '../../shared/errors/http.js';
import { withoutQuery } from '../../shared/values.js';
import type { Account } from '../ledger/account.js';
import { describeAskers } from '../ledger/needs.js';
import type { Deadline } from '../visit/deadline.js';
import type { Failures } from '../visit/failures.js';
import { isMalformedQuery } from '../visit/request.js';
import type { PageRequest } from '../visit/visit.js';
import { warn } from '../visit/warn.js';
import type { Pass } from './pass.js';

export interface Verdict {
  status: number;
  location?: string;
  /** Something went wrong that the next request may not meet, so the page must not be cached. */
  isDegraded: boolean;
}

export function createTimeoutError(timeoutMs: number, what: string): Error {
  const message = `The page took over ${timeoutMs} ms (timeoutMs), waiting for ${what}.`;
  return Object.assign(new Error(message), { name: 'TimeoutError' });
}

/**
 * Warns of a page that gets a good status, but that a crawler may find empty. `failures` is given under
 * `failOnCaught`, where a load that cannot be watched may be hiding a failure.
 */
function warnOfGaps(
  { markup }: Pass,
  { stranded, paused, unwatched }: Account,
  url: string,
  failures: Failures | undefined,
): void {
  if (stranded.length > 0) {
    const message =
      `${describeAskers(stranded)} is loading but gave no promise for its data, and no call through ` +
      'fetchClient brought any, so the page was sent without it. Call the page’s fetchClient with no ' +
      'delay, return a promise that settles once the data is in the store, or leave the load to the browser. ' +
      'If it should have called, it may have thrown first, as on a read of localStorage.';
    if (failures) failures.report(new Error(message), 'load');
    else warn('a-load-gave-no-promise', message);
  } else if (paused.length > 0) {
    warn(
      'a-load-waited-on-a-timer',
      `${describeAskers(paused)} gave no promise and left a timer set, or one fired during its call, so it may not have finished. The page ` +
        'is not cached, and the browser does that load again. Start the timer only in the browser.',
    );
  } else if (failures && unwatched.length > 0) {
    warn(
      'a-call-past-fetchclient',
      `${describeAskers(unwatched)} made no call through the page’s fetchClient, so failOnCaught cannot ` +
        'tell whether it failed. Send its calls through fetchClient, or let it reject.',
    );
  } else if (markup && /^(<!--[^>]*>)*$/.test(markup.app)) {
    warn(
      'the-app-rendered-nothing',
      `the app rendered nothing for ${withoutQuery(url)}. The usual causes wait for an effect, which the ` +
        'server never runs: PersistGate, a router’s <Navigate> (use <Redirect>), or a "mounted" flag. ' +
        'Or no route matches.',
    );
  }
}

/** Throws what the pass threw, unless the page is a redirect anyway. */
export function judge(
  pass: Pass,
  account: Account,
  { url, res }: PageRequest,
  { deadline, failures }: { deadline: Deadline; failures: Failures },
  failOnCaught = false,
): Verdict {
  const malformed = pass.caught.find((error) => isMalformedQuery(error, url));
  if (malformed) throw malformed;
  const caught = pass.thrown ? [] : [...new Set(pass.caught)];
  for (const error of caught) failures.report(error, 'render');

  const { errors, unfinished } = account;
  const isWaiting = unfinished.length > 0 || (pass.wasCutShort && !pass.thrown);
  const isOverdue = deadline.ending === 'timeout' && isWaiting;
  // A load that no component shows any more does not spoil the page, but the app should hear what took the
  // time.
  const tooSlow = isOverdue ? unfinished : deadline.ending ? account.awaited : [];
  if (isOverdue || tooSlow.length > 0) {
    const what = describeAskers(tooSlow) || 'a suspended component';
    failures.report(createTimeoutError(deadline.timeoutMs, what), 'deadline');
  }
  const hasFailed =
    account.isBlank ||
    !errors.every(isExpectedError) ||
    caught.length > 0 ||
    (failOnCaught && account.caught === 'critical');
  const isDegraded =
    isOverdue || hasFailed || account.caught !== 'none' || account.paused.length > 0;

  // A load's redirect or 404 comes first, because what a view declared may only reflect data that is missing.
  const { status, redirect } = pass.declared;
  const redirectError = errors.find(locationOf);
  if (redirectError)
    return { status: statusOf(redirectError)!, location: locationOf(redirectError), isDegraded };
  const isMissing = errors.some(isNotFound);
  if (redirect && !isMissing && !isOverdue) return { ...redirect, isDegraded };
  // Redirects come before the throw, because a view may well throw for lack of the data that was redirected.
  if (pass.thrown) throw pass.thrown.error;
  if (isMissing) return { status: status && status >= 400 ? status : 404, isDegraded };
  if (isOverdue) return { status: 504, isDegraded };

  const declared = status ?? res.statusCode;
  if (hasFailed && declared < 500) return { status: caught.length > 0 ? 500 : 502, isDegraded };
  if (declared === 200) warnOfGaps(pass, account, url, failOnCaught ? failures : undefined);
  return { status: declared, isDegraded };
}
