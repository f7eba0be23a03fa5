// Responds to a visitor whose page could not be rendered in time.
import type { Response } from 'express';
import type { Settings } from '../options.js';
import { respond } from '../request/respond.js';
import { Deadline } from '../visit/deadline.js';
import { Failures } from '../visit/failures.js';
import type { Visit } from '../visit/visit.js';

const RETRY_AFTER_SECONDS = 5;
const REPORT_EVERY_MS = 10_000;

export function createShedder(
  settings: Settings,
  limitMs: number,
): (visit: Visit) => Promise<void> {
  let unreported = 0;
  let reportedAt = -Infinity;

  function report(visit: Visit): void {
    unreported += 1;
    if (performance.now() < reportedAt + REPORT_EVERY_MS) return;
    const message =
      `The process is overloaded: ${unreported} page(s) since the last report waited over ${limitMs} ms ` +
      '(shedAfterMs), and got a 503 with an empty root. Add processes, or store pages.';
    [unreported, reportedAt] = [0, performance.now()];
    const error = Object.assign(new Error(message), { name: 'OverloadError' });
    new Failures(settings.onError, visit).report(error, 'deadline');
  }

  return function shed(visit) {
    report(visit);
    const res = visit.res as Response;
    // The store is still made, for the state and the document. The deadline ends at once, so that no call
    // goes out.
    const deadline = new Deadline(settings.timeoutMs);
    deadline.end('refused');
    return respond(settings, visit, deadline, {
      isShed: true,
      send: (html) => res.set('Retry-After', String(RETRY_AFTER_SECONDS)).send(html),
    });
  };
}
