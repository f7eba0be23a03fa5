import type { Run } from '../../shared/engine/model.js';
import type { Declared } from '../host/host.js';
import type { Need } from '../ledger/needs.js';
import type { Rendered } from './html.js';

/** An empty last pass, for a page that the server does not render. The browser renders that page instead. */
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
  /** The needs that are still loading, or that failed. */
  readonly needs: readonly Need[];
  readonly declared: Declared;
  /** The state that the pass's HTML shows. */
  readonly state: unknown;
  /** The state changed during the pass, so its HTML may mix two states. */
  readonly isOutdated: boolean;
  /** The pass was ended on purpose once it had started the private calls. See stopEarly.ts. */
  readonly isStopped: boolean;
  readonly costMs: number;
  /** The source files of the lazy code that the pass rendered, if the build tells. */
  readonly modules?: ReadonlySet<string>;
  /** Gives the tags that `wrapPass` collected. See heads.ts. */
  readonly head: (() => string) | undefined;
}
