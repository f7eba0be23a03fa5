import type { Run } from '../../shared/engine/model.js';
import type { Declared } from '../host/host.js';
import type { Need } from '../ledger/needs.js';
import type { Rendered } from './html.js';

/** Stands in for the last pass of a page that is not rendered. The browser renders it instead. */
export const noPass = (state: unknown): Pass => ({
  runs: [],
  needs: [],
  caught: [],
  declared: {},
  state,
  wasCutShort: false,
  isOutdated: false,
  isStopped: false,
  costMs: 0,
  head: undefined,
});

/** One render of the whole tree, and what it showed. */
export interface Pass extends Readonly<Rendered> {
  readonly runs: readonly Run[];
  /** Those that are still loading, or that failed. */
  readonly needs: readonly Need[];
  readonly declared: Declared;
  /** The state that its HTML shows. */
  readonly state: unknown;
  /** The state changed under it, so its HTML shows no one state. */
  readonly isOutdated: boolean;
  /** See stopEarly.ts. */
  readonly isStopped: boolean;
  readonly costMs: number;
  /** The source files of lazy code that it rendered, if the build tells. */
  readonly modules?: ReadonlySet<string>;
  /** Gives the tags that `wrapPass` collected. See heads.ts. */
  readonly head: (() => string) | undefined;
}
