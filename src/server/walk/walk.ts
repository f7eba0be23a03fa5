// Render, wait for what the tree asked for, and render again, until a pass asks for nothing more.
// That pass's HTML is the page: there is no final render.
import type { Flight } from '../../shared/engine/runtime.js';
import type { Page } from '../request/page.js';
import { isOpen, renderPass, type Load, type Pass } from './pass.js';
import { isHopeless, trackRejections } from './rejections.js';
import { waitForLoads } from './wait.js';

const SHORTEST_GRACE_MS = 2;
/** A stopped pass trusted the plan. If the tree has changed, this is the most that it costs. */
const STOPPED_PATIENCE_MS = 25;

/** A few times a pass's cost keeps early passes a small share of the wait. Cold passes are capped. */
const graceAfter = ({ costMs }: Pass): number =>
  Math.max(SHORTEST_GRACE_MS, Math.min(4 * costMs, 20 + costMs / 2));

export const openLoads = (page: Page, pass: Pass): Load[] =>
  pass.loads.filter((load) => isOpen(load.result) && !isHopeless(page, load));

export function describeLoads(loads: Load[]): string {
  const names = [
    ...new Set(loads.map(({ run, key }) => `"${key}" in ${run.component ?? run.name}`)),
  ];
  return names.slice(0, 5).join(', ') + (names.length > 5 ? ` and ${names.length - 5} more` : '');
}

const promisesOf = (loads: Load[]): Set<PromiseLike<unknown>> =>
  new Set(loads.map(({ result }) => result.promise as PromiseLike<unknown>));

function tooManyPasses(maxPasses: number, critical: Load[]): Error {
  const problem =
    critical.length > 0
      ? `${describeLoads(critical)} is still loading. Give a loader the same arguments on every ` +
        'pass (no clock or random value), or raise maxPasses for a deeper chain'
      : 'the state still changes during each one. Dispatch from a loader only on a cache miss';
  return new Error(`The page was refused after ${maxPasses} passes: ${problem}.`);
}

const flightsOf = ({ runs }: Pass): Set<Flight | undefined> =>
  new Set(runs.flatMap(({ reads }) => reads.map(({ flight }) => flight)));

/** Whether a call that is still out was asked for last time but not now, as when arguments keep changing. */
function hasAbandoned({ runtime }: Page, before: Pass, pass: Pass): boolean {
  const wanted = flightsOf(pass);
  return (
    !pass.isStopped &&
    [...flightsOf(before)].some((one) => one && runtime.flights.has(one) && !wanted.has(one))
  );
}

/** Gives the last pass. If the visitor leaves, it stops as soon as it can. */
export async function walk(page: Page): Promise<Pass | undefined> {
  const { maxPasses, noncriticalWaitMs } = page.settings;
  let passes = 0;
  let isEarly = false;
  let before: Pass | undefined;
  let patienceEndsAt: number | undefined;

  page.publicCalls.startPlan(page.plan?.calls ?? []);
  // Quick guesses can make the first pass the only one, unless there are private calls to find.
  if (
    page.publicCalls.guessesOut > 0 &&
    !(page.plan!.privateCalls > 0 && page.plan!.privateCalls < Infinity)
  ) {
    await waitForLoads(page, { needed: new Set(), graceMs: SHORTEST_GRACE_MS });
  }
  while (page.ending !== 'left') {
    const isLast = page.ending !== undefined;
    page.isLastChance = passes >= maxPasses - 1;
    const startedAt = performance.now();
    const rendering = renderPass(page);
    // Awaiting a pass that is already done would let a microtask change the state behind it.
    const pass = rendering instanceof Promise ? await rendering : rendering;
    page.tracer?.notePass(pass, startedAt);
    trackRejections(page, pass);
    // A stream that the deadline cut short may show no one state. The pass after it starts no call.
    if (page.ending && (isLast || !pass.isOutdated)) return pass;
    if (page.ending) continue;
    isEarly &&= !hasAbandoned(page, before!, pass);
    if (!isEarly) passes += 1;
    before = pass;

    const open = openLoads(page, pass);
    const critical = open.filter((load) => load.isCritical);
    const others = promisesOf(open.filter((load) => !load.isCritical));
    const graceMs = graceAfter(pass);

    if (critical.length > 0 || (pass.isOutdated && others.size === 0)) {
      if (passes >= maxPasses && !isEarly) throw tooManyPasses(maxPasses, critical);
      const afterGuessesMs = pass.isStopped ? STOPPED_PATIENCE_MS : undefined;
      const needed = promisesOf(critical);
      ({ isEarly } = await waitForLoads(page, { needed, others, graceMs, afterGuessesMs }));
      continue;
    }
    if (others.size === 0) return pass;

    patienceEndsAt ??= Math.min(performance.now() + noncriticalWaitMs, page.endsAt - graceMs);
    const limitMs = passes < maxPasses ? patienceEndsAt - performance.now() : 0;
    const waited =
      limitMs > 0 ? await waitForLoads(page, { needed: others, graceMs, limitMs }) : undefined;
    const isCurrent = !pass.isOutdated && page.store.getState() === pass.state;
    if (isCurrent && !waited?.hasProgress) return pass;
    if (!waited && passes >= maxPasses) throw tooManyPasses(maxPasses, []);
    isEarly = waited?.isEarly ?? false;
  }
  return undefined;
}
