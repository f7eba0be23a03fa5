// A noncritical call that missed its wait is appended to the page when it settles.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Flight } from '../../shared/engine/model.js';
import type { PageState } from '../../shared/state/format.js';
import { noop } from '../../shared/values.js';
import type { Document } from '../document/document.js';
import type { StateWriter } from '../document/state.js';
import type { Procedures } from '../adapters/procedures/procedures.js';
import { stillHolds, type Privacy } from '../privacy/privacy.js';
import type { Pass } from '../walk/pass.js';
import type { Deadline } from '../visit/deadline.js';
import type { Failures } from '../visit/failures.js';
import { isClassic } from '../visit/assets.js';
import type { Visit } from '../visit/visit.js';

/** The browser waits this much past the deadline before it gives up on late data. */
const LATE_MARGIN_MS = 1000;

interface LateData {
  flights: Flight[];
  /** What the page tells the browser to wait for. */
  promised: NonNullable<PageState['late']>;
}

/**
 * express-session saves its copy of the session when the response ends. Held open, a page would
 * undo whatever the visitor did meanwhile, such as signing out.
 */
const savesAtEnd = (req: IncomingMessage & { session?: { touch?: unknown } }): boolean =>
  typeof req.session?.touch === 'function';

export function findLateData(
  pass: Pass,
  { req, assets }: Visit,
  procedures: Pick<Procedures, 'callsOutFor'>,
  state: StateWriter,
  deadline: Deadline,
): LateData | undefined {
  // Scripts must be async to run before the response ends, and async scripts run in any order.
  const needsOrder = !isClassic(assets) && (assets.scripts?.length ?? 0) > 1;
  if (deadline.ending || needsOrder) return undefined;
  const out = procedures.callsOutFor(pass.runs);
  if (out.length === 0 || savesAtEnd(req)) return undefined;
  const flights = state.withBranchSent(pass.state, out);
  if (flights.length === 0) return undefined;
  const waitMs = Math.ceil(deadline.endsAt - performance.now()) + LATE_MARGIN_MS;
  return { flights, promised: { ids: flights.map(({ slot }) => slot.id), waitMs } };
}

/**
 * A late call may first use the visitor's credentials after the headers have gone. Noting that use now makes
 * the headers private enough for the call's result to be sent.
 */
export function expectCredentials(
  { flights }: LateData,
  forwardHeaders: readonly string[] = [],
  privacy: Privacy,
): void {
  if (flights.every(({ slot }) => slot.source.public)) return;
  for (const name of ['Cookie', ...forwardHeaders]) privacy.noteMayForward(name);
}

export async function sendWithLateData(
  res: ServerResponse & { flush?: () => void },
  document: Document,
  { flights }: LateData,
  owners: { state: StateWriter; privacy: Privacy; deadline: Deadline; failures: Failures },
): Promise<void> {
  const { state, privacy, deadline, failures } = owners;
  const audience = privacy.decide(res);
  const send = (html: string): void => {
    res.write(html);
    // The compression middleware holds output back until it is told otherwise.
    res.flush?.();
  };
  const append = (flight: Flight): void => {
    if (deadline.ending) return;
    // The headers have gone. A result that has turned out more personal than they allow is left to the
    // browser.
    const maySend = stillHolds(audience, privacy.decide(res));
    try {
      send(maySend ? state.lateElement(flight) : state.leftToBrowser(flight));
    } catch (error) {
      failures.report(error, 'load', flight.slot.source.name);
      send(state.leftToBrowser(flight));
    }
  };

  res.setHeader('X-Accel-Buffering', 'no');
  send(document.start);
  await new Promise<void>((resolve) => {
    deadline.onEnd(resolve);
    const appended = flights.map((flight) =>
      flight.promise.then(noop, noop).then(() => append(flight)),
    );
    void Promise.allSettled(appended).then(() => resolve());
  });
  if (deadline.ending !== 'left') res.end(document.end);
}
