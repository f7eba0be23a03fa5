// A page with a plan has its public calls out before it renders. Its first pass is then good only
// for starting the private ones, and its HTML is thrown away. So that pass ends, by an exception,
// as soon as it has started as many as its plan expects. docs/architecture.md gives the saving.
import type { Run } from '../../../shared/engine/model.js';
import { findNeeds, hasPromise } from '../../ledger/needs.js';
import type { Procedures } from './procedures.js';

/** Thrown through the app's components. The renderer catches it, and nobody hears of it. */
export const STOP = new Error('This pass has found all its loads.');

/** To be asked when a loader has just started a private call. */
export function shouldStop(procedures: Procedures, runs: readonly Run[]): boolean {
  const expected = procedures.plan?.otherLoads;
  if (expected === undefined || procedures.countOfPrivateCalls() !== expected) return false;
  return findNeeds(runs).some(({ isCritical, result }) => isCritical && hasPromise(result));
}
