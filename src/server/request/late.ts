// A noncritical call that missed its wait is appended to the page when it settles.
import { isDeepStrictEqual } from 'node:util';
import { Cache } from '../../shared/engine/cache.js';
import type { Flight } from '../../shared/engine/runtime.js';
import { readEntry, type Outcome } from '../../shared/engine/source.js';
import { isAnswer } from '../../shared/errors/http.js';
import { noop } from '../../shared/values.js';
import type { Document } from '../document/document.js';
import { dehydrate, lateElement } from '../document/state.js';
import type { Pass } from '../walk/pass.js';
import type { Page } from './page.js';

export function findLateCalls(page: Page, pass: Pass): Flight[] {
  // Scripts must be async to run before the response ends, and async scripts run in any order.
  if (page.ending || page.runtime.flights.size === 0 || (page.assets.scripts?.length ?? 0) > 1)
    return [];
  const reads = pass.runs.flatMap((run) => run.reads);
  const flights = reads.flatMap(({ flight, isLoading }) => (flight && isLoading ? [flight] : []));
  return [...new Set(flights)].filter((flight) => page.runtime.flights.has(flight));
}

/** What to send for a call. A failure is left for the browser to try, and so is withheld state. */
function outcomeToSend(page: Page, { slot, outcome }: Flight): Outcome | undefined {
  if (!outcome || ('error' in outcome && !isAnswer(outcome.error))) return undefined;
  if (!page.settings.dehydrate) return outcome;
  const sent = dehydrate(page, page.store.getState());
  let entry;
  try {
    entry = readEntry(new Cache(() => sent), slot);
  } catch {
    return undefined; // The whole branch stays on the server.
  }
  const stored = readEntry(new Cache(page.runtime.getState), slot);
  return isDeepStrictEqual(entry, stored) ? outcome : undefined;
}

export async function sendWithLateData(
  page: Page,
  document: Document,
  flights: Flight[],
): Promise<void> {
  const { res } = page;
  const send = (html: string): void => {
    res.write(html);
    // The compression middleware holds output back until it is told otherwise.
    (res as { flush?: () => void }).flush?.();
  };
  const append = (flight: Flight): void => {
    if (page.ending) return;
    try {
      send(lateElement(page, flight.slot.id, outcomeToSend(page, flight)));
    } catch (error) {
      page.report(error, 'load', flight.slot.source.name);
      send(lateElement(page, flight.slot.id));
    }
  };

  res.setHeader('X-Accel-Buffering', 'no');
  send(document.start);
  await new Promise<unknown>((resolve) => {
    page.onEnding = () => resolve(undefined);
    const appended = flights.map((flight) =>
      flight.promise.then(noop, noop).then(() => append(flight)),
    );
    void Promise.allSettled(appended).then(resolve);
  });
  if (page.ending !== 'left') res.end(document.end);
}
