// Render, wait for what the tree asked for, and render again, until a pass asks for nothing more.
// That pass's HTML is the page: there is no final render.
import { describeLoads, type Load } from '../loads/load.js';
import type { Loads } from '../loads/loads.js';
import type { Settings } from '../options.js';
import type { Deadline } from '../request/deadline.js';
import type { Pass } from './pass.js';
import type { Renderer } from './renderer.js';
import { STOPPED_PATIENCE_MS } from './stopEarly.js';
import { waitForLoads, type Wait, type Waited } from './wait.js';

const SHORTEST_GRACE_MS = 2;

/** A few times a pass's cost keeps early passes a small share of the wait. Cold passes are capped. */
const graceAfter = ({ costMs }: Pass): number =>
  Math.max(SHORTEST_GRACE_MS, Math.min(4 * costMs, 20 + costMs / 2));

function tooManyPasses(maxPasses: number, unfinished: Load[]): Error {
  const problem =
    unfinished.length > 0
      ? `${describeLoads(unfinished)} is still loading. Give a loader the same arguments on every ` +
        'pass (no clock or random value), or raise maxPasses for a deeper chain'
      : 'the state still changes during each one. Dispatch from a loader only on a cache miss';
  return new Error(`The page was refused after ${maxPasses} passes: ${problem}.`);
}

/** Gives the last pass, or nothing if the visitor leaves first. */
export async function walk(
  { maxPasses, noncriticalWaitMs }: Pick<Settings, 'maxPasses' | 'noncriticalWaitMs'>,
  renderer: Renderer,
  loads: Loads,
  deadline: Deadline,
): Promise<Pass | undefined> {
  const { plan, publicCalls } = loads;
  const wait = (what: Wait): Promise<Waited> => waitForLoads(what, publicCalls, deadline);
  let passes = 0;
  /** An early pass does not wait for all that the one before it asked for, and is not counted. */
  let isEarly = false;
  let before: Pass | undefined;
  let patienceEndsAt: number | undefined;

  // Quick guesses can make the first pass the only one, unless there are private calls to find.
  if (publicCalls.hasGuessesOut && !plan?.privateCalls) {
    await wait({ needed: new Set(), graceMs: SHORTEST_GRACE_MS });
  }
  while (deadline.ending !== 'left') {
    const isPastDeadline = deadline.ending !== undefined;
    const rendering = renderer.render(isPastDeadline || passes >= maxPasses - 1);
    // Awaiting a pass that is already done would let a microtask change the state behind it.
    const pass = rendering instanceof Promise ? await rendering : rendering;
    if (deadline.ending) {
      // A stream that the deadline cut short may show no one state. The pass after it starts no call.
      if (isPastDeadline || !pass.isOutdated) return pass;
      continue;
    }
    // Arguments that change on every pass would otherwise make every pass an early one.
    if (isEarly && !pass.isStopped && loads.hasAbandoned(before!.runs, pass.runs)) isEarly = false;
    if (!isEarly) passes += 1;
    before = pass;

    const { critical, noncritical } = loads.outstanding(pass.loads);
    const graceMs = graceAfter(pass);
    const isAtLimit = passes >= maxPasses;

    if (critical.size > 0 || (pass.isOutdated && noncritical.size === 0)) {
      if (isAtLimit && !isEarly) throw tooManyPasses(maxPasses, loads.unfinished(pass.loads));
      const afterGuessesMs = pass.isStopped ? STOPPED_PATIENCE_MS : undefined;
      ({ isEarly } = await wait({
        needed: critical,
        others: noncritical,
        graceMs,
        afterGuessesMs,
      }));
      continue;
    }
    if (noncritical.size === 0) return pass;

    // Only noncritical loads are left. They share one short wait, however many passes it takes.
    patienceEndsAt ??= Math.min(performance.now() + noncriticalWaitMs, deadline.endsAt - graceMs);
    const limitMs = isAtLimit ? 0 : patienceEndsAt - performance.now();
    const waited = limitMs > 0 ? await wait({ needed: noncritical, graceMs, limitMs }) : undefined;
    if (renderer.isCurrent(pass) && !waited?.hasProgress) return pass;
    if (isAtLimit) throw tooManyPasses(maxPasses, []);
    isEarly = waited?.isEarly ?? false;
  }
  return undefined;
}
