// A page with a plan has its public calls out before it renders. Its first pass is then good only for
// starting the private calls, and the HTML is thrown away. So an exception ends that pass as soon as it has
// started as many calls as the plan expects. Otherwise a pass whose public results were at hand would render
// the whole page only to be thrown away.
import type { Run } from '../../../shared/engine/model.js';
import { findNeeds, hasPromise } from '../../ledger/needs.js';
import type { Procedures } from './procedures.js';

/** Thrown through the app's components to end the pass. The renderer catches it, and it is never reported. */
export const STOP = new Error('This pass has found all its loads.');

/** Whether the pass can end now. Ask when a loader has just started a private call. */
export function shouldStop(procedures: Procedures, runs: readonly Run[]): boolean {
  const expected = procedures.plan?.otherLoads;
  if (expected === undefined || procedures.countOfPrivateCalls() !== expected) return false;
  return findNeeds(runs).some(({ isCritical, result }) => isCritical && hasPromise(result));
}
