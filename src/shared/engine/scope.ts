// Loaders are synchronous, so the running loader can be kept in a variable. That is how an action or
// a helper deep inside a loader learns who is asking, without any argument being passed.
import { singleton } from '../singleton.js';
import { hasWindow } from '../values.js';
import type { Entry } from './cache.js';
import type { Run, Runtime } from './model.js';
import type { Target } from './source.js';

export interface Scope {
  /** True on the server, and also while hydrating, when loaders must choose as the server did. */
  actsAsServer: boolean;
  /** Inside a loader that is allowed to run on the server. */
  isFlagged?: boolean;
  /** Inside `defer`, in the browser. */
  isDeferred?: boolean;
  /** Directly inside a `sequence` handler. */
  isStep?: boolean;
  run?: Run;
}

export const ambient = singleton<{
  scope?: Scope;
  /** Set during a server pass, to hear what selectors read. */
  onSelect?: (target: Target, entry: Entry | undefined) => void;
  /** Set during a server pass, to hear which modules render. See server/build/serverCode.ts. */
  onElement?: (module: string) => void;
}>('ambient', () => ({}));

export const currentScope = (): Scope => ambient.scope ?? { actsAsServer: !hasWindow() };

export function currentRun(runtime: Runtime): Run | undefined {
  const run = ambient.scope?.run;
  return run?.runtime === runtime ? run : undefined;
}

export function within<Result>(scope: Scope | undefined, act: () => Result): Result {
  const outer = ambient.scope;
  ambient.scope = scope;
  try {
    return act();
  } finally {
    ambient.scope = outer;
  }
}
