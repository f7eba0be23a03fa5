// The status that the last pass earns. docs/server.md has the table.
import { isAnswer, locationOf, statusOf } from '../../shared/errors/http.js';
import { compositeOf } from '../../shared/loaders/load.js';
import { isError } from '../../shared/values.js';
import type { Page } from '../request/page.js';
import type { Pass } from './pass.js';
import { isHopeless, rejectionOf } from './rejections.js';
import { describeLoads, openLoads } from './walk.js';

export interface Verdict {
  status: number;
  location?: string;
  /** Something went wrong that the next request may not meet, so the page must not be cached. */
  isDegraded: boolean;
}

export function judge(page: Page, pass: Pass): Verdict {
  const caught = pass.thrown ? [] : [...new Set(pass.caught)];
  for (const error of caught) page.report(error, 'render');
  const failures: unknown[] = [];
  let isBlank = false;
  for (const load of pass.loads) {
    const { failure: error = load.result.error } = compositeOf(load.result);
    const isLoading = load.result.status === 'loading';
    if (isLoading && !isHopeless(page, load)) continue;
    // What a thunk rejected with may say more than what it stored, such as a status.
    const rejected = isLoading || !isError(error) ? rejectionOf(page, load)?.error : undefined;
    const failure = rejected ?? (error && page.redact(error));
    if (!failure || !load.isCritical) continue;
    failures.push(failure);
    // Whatever it was rejected with, the page shows only its loading view.
    isBlank ||= isLoading;
  }

  const unfinished = openLoads(page, pass).filter((load) => load.isCritical);
  const isOverdue =
    page.ending === 'deadline' &&
    (unfinished.length > 0 || (pass.wasCutShort === true && !pass.thrown));
  if (isOverdue) {
    const what = describeLoads(unfinished) || 'a suspended component';
    const message = `The page took over ${page.settings.timeoutMs} ms (timeoutMs), waiting for ${what}.`;
    page.report(Object.assign(new Error(message), { name: 'TimeoutError' }), 'deadline');
  }
  const hasFailed = isBlank || !failures.every(isAnswer);
  const isDegraded = isOverdue || hasFailed || caught.length > 0;

  // What a load answered is certain. What a view declared may only reflect data that is missing.
  const moved = failures.find(locationOf);
  if (moved) return { status: statusOf(moved)!, location: locationOf(moved), isDegraded };
  if (failures.some((error) => isError(error) && error.name === 'NotFound')) {
    return { status: pass.status && pass.status >= 400 ? pass.status : 404, isDegraded };
  }
  if (isOverdue) return { status: 504, isDegraded };
  if (pass.redirect) return { ...pass.redirect, isDegraded };
  const declared = pass.status ?? page.res.statusCode;
  if (!isDegraded || declared >= 500) return { status: declared, isDegraded };
  return { status: caught.length > 0 ? 500 : 502, isDegraded };
}
