// A noncritical call that missed its wait is appended to the page when it settles.
import { isDeepStrictEqual } from 'node:util';
import { Cache, findBranches } from '../../shared/engine/cache.js';
import type { Flight, Slot } from '../../shared/engine/runtime.js';
import { readEntry, type Outcome } from '../../shared/engine/source.js';
import { isAnswer } from '../../shared/errors/http.js';
import { slice } from '../../shared/procedures/registry.js';
import { noop } from '../../shared/values.js';
import type { Document } from '../document/document.js';
import { dehydrate, lateElement } from '../document/state.js';
import type { Pass } from '../walk/pass.js';
import type { Page } from './page.js';

const isBranchSent = (sent: unknown, { source }: Slot): boolean =>
  findBranches(sent, [source.slice]).length > 0;

export function findLateCalls(page: Page, pass: Pass): Flight[] {
  const { runtime, assets, ending } = page;
  // Scripts must be async to run before the response ends, and async scripts run in any order.
  if (ending || runtime.flights.size === 0 || (assets.scripts?.length ?? 0) > 1) return [];
  const reads = pass.runs.flatMap((run) => run.reads);
  const flights = reads.flatMap(({ flight, isLoading }) => (flight && isLoading ? [flight] : []));
  const sent = dehydrate(page, pass.state);
  return [...new Set(flights)].filter(
    (flight) => runtime.flights.has(flight) && isBranchSent(sent, flight.slot),
  );
}

/** What to send for a call. It must show no more than the state would have, had it been in time. */
function outcomeToSend(page: Page, { slot, outcome }: Flight): Outcome | undefined {
  // A failure is left for the browser to try.
  if (!outcome || ('error' in outcome && !isAnswer(outcome.error))) return undefined;
  const stored = readEntry(new Cache(page.runtime.getState), slot);
  // A procedure that keeps its own cache may have kept only part of the result.
  const isPartlyKept =
    slot.source.slice === slice &&
    'data' in outcome &&
    !isDeepStrictEqual(stored?.data, outcome.data);
  const sent = dehydrate(page, page.store.getState());
  if (isPartlyKept || !isBranchSent(sent, slot)) return undefined;
  return isDeepStrictEqual(readEntry(new Cache(() => sent), slot), stored) ? outcome : undefined;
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
