// Render, wait for what the tree asked for, and render again, until a pass asks for nothing more.
// That pass's HTML is the page: there is no final render.
import type { Run } from '../../shared/engine/model.js';
import type { Ledger } from '../ledger/ledger.js';
import { describeAskers } from '../ledger/needs.js';
import type { Settings } from '../options.js';
import type { Deadline } from '../visit/deadline.js';
import type { Pass } from './pass.js';
import type { Renderer } from './renderer.js';
import { waitForLoads, type Guesses, type Wait, type Waited } from './wait.js';

interface Parts {
  renderer: Renderer;
  ledger: Ledger;
  guesses: Guesses;
  /** The plan says that the page has loads which only a pass can start. */
  needsFirstPass: boolean;
  /** Whether a call that is still out was asked for in one pass, but not in the next. */
  hasAbandoned(before: readonly Run[], now: readonly Run[]): boolean;
  deadline: Deadline;
  onPass?(costMs: number): void;
}

const SHORTEST_GRACE_MS = 2;
const LONGEST_GRACE_MS = 20;
/** The most that stopping a pass early can delay a page whose tree has changed since the plan was made. */
const STOPPED_WAIT_MS = 25;

/**
 * A grace of a few times a pass's cost keeps early passes a small share of the wait. The cap is for cold,
 * slow passes.
 */
const graceAfter = ({ costMs }: Pass): number =>
  Math.max(SHORTEST_GRACE_MS, Math.min(4 * costMs, LONGEST_GRACE_MS + costMs / 2));

function whyEndless(pass: Pass, { renderer, ledger, deadline }: Parts): string {
  const { unfinished } = ledger.account(pass.needs);
  if (unfinished.length > 0) {
    return (
      `${describeAskers(unfinished)} is still loading. Ask for the same thing on every pass (no clock ` +
      'or random value) and for nothing once it has come, or raise maxPasses for a deeper chain'
    );
  }
  deadline.end('refused');
  const types = renderer.findDispatched().slice(0, 5);
  return types.length > 0
    ? `each one dispatches "${types.join('", "')}" while it renders, as from a constructor or ` +
        'componentWillMount. Dispatch it from a hook or a loader that has ssr, which does so once'
    : 'the state still changes during each one. Dispatch from a loader only on a cache miss';
}

/** Gives the last pass, or nothing if the visitor leaves first or the ledger refuses the page. */
export async function walk(
  { maxPasses, noncriticalWaitMs }: Pick<Settings, 'maxPasses' | 'noncriticalWaitMs'>,
  parts: Parts,
): Promise<Pass | undefined> {
  const { renderer, ledger, guesses, deadline } = parts;
  const wait = (what: Wait): Promise<Waited> => waitForLoads(what, guesses, deadline);
  const tooManyPasses = (pass: Pass): Error =>
    new Error(`The page was refused after ${maxPasses} passes: ${whyEndless(pass, parts)}.`);
  let passes = 0;
  /**
   * An early pass does not wait for all that the previous pass asked for, and does not count towards
   * `maxPasses`.
   */
  let isEarly = false;
  let before: Pass | undefined;
  let noncriticalWaitEndsAt: number | undefined;

  // Quick guesses can make the first pass the only one, unless there are private calls to find.
  if (guesses.areOut() && !parts.needsFirstPass) {
    // A page that waits for its critical guesses gives its noncritical guesses a moment more.
    const graceMs = guesses.isPatient
      ? Math.min(LONGEST_GRACE_MS, noncriticalWaitMs)
      : SHORTEST_GRACE_MS;
    await wait({ needed: new Set(), graceMs });
  }
  for (;;) {
    // The app's code may still be handling a result, and may follow it with another call.
    if (ledger.calls.turn && !deadline.ending) await ledger.calls.turn;
    if (deadline.ending === 'left' || deadline.ending === 'refused') return undefined;
    const isPastDeadline = deadline.ending !== undefined;
    const rendering = renderer.render(isPastDeadline || passes >= maxPasses - 1);
    // Awaiting a pass that is already done would let a microtask change the state behind it.
    const pass = rendering instanceof Promise ? await rendering : rendering;
    parts.onPass?.(pass.costMs);
    if (deadline.ending) {
      // A stream that the deadline cut short may mix two states. Then render once more, which starts no call.
      if (isPastDeadline || !pass.isOutdated) return pass;
      continue;
    }
    // Arguments that change on every pass would otherwise make every pass an early one.
    if (isEarly && !pass.isStopped && parts.hasAbandoned(before!.runs, pass.runs)) isEarly = false;
    if (!isEarly) passes += 1;
    before = pass;

    let { critical, noncritical } = ledger.outstanding(pass.needs);
    const { endedCount } = ledger.calls;
    if (critical.size === 0 && ledger.calls.turn) {
      // A load that gave no promise may be about to make its first call, which may even end in this turn.
      await ledger.calls.turn;
      ({ critical, noncritical } = ledger.outstanding(pass.needs));
    }
    const graceMs = graceAfter(pass);
    const isAtLimit = passes >= maxPasses;
    const hasMissedCall = ledger.calls.endedCount > endedCount;
    const isCurrent = (): boolean => !hasMissedCall && renderer.isCurrent(pass);

    if (critical.size > 0 || (!isCurrent() && noncritical.size === 0)) {
      if (isAtLimit && !isEarly) throw tooManyPasses(pass);
      const afterGuessesMs = pass.isStopped ? STOPPED_WAIT_MS : undefined;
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
    noncriticalWaitEndsAt ??= Math.min(
      performance.now() + noncriticalWaitMs,
      deadline.endsAt - graceMs,
    );
    const limitMs = isAtLimit ? 0 : noncriticalWaitEndsAt - performance.now();
    const waited = limitMs > 0 ? await wait({ needed: noncritical, graceMs, limitMs }) : undefined;
    if (isCurrent() && !waited?.hasProgress) return pass;
    if (isAtLimit) throw tooManyPasses(pass);
    isEarly = waited?.isEarly ?? false;
  }
}
