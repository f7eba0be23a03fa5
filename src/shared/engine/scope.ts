// Loaders are synchronous, so the one that is running can be kept in a variable. That is how a
// thunk or a helper deep inside it learns who is asking, without any argument being passed.
import { singleton } from '../singleton.js';
import type { LoadResult } from '../types.js';
import { hasWindow } from '../values.js';
import type { Entry } from './cache.js';
import type { Flight, Runtime, Slot } from './runtime.js';
import type { QueryOptions, Target } from './source.js';

/** What a loader saw of one entry. */
export interface Read {
  slot: Slot;
  /** The entry as it stood, to compare with later. */
  seen: Entry | undefined;
  /** The entry to show, if there is one. */
  entry: Entry | undefined;
  flight: Flight | undefined;
  isLoading: boolean;
  options: QueryOptions;
}

/** A call that the app makes itself, as with a hand-written thunk. */
export interface StandingCall {
  result: LoadResult;
  isOut: boolean;
  /** Resolves once `isOut` is false. */
  settled: PromiseLike<unknown>;
}

/** One run of one component's loader. */
export interface Run {
  runtime: Runtime;
  /** The component or hook, for messages. */
  name: string;
  /** The component's own name, when the server has reason to find it out. */
  component?: string;
  /** What tells it from other components: its props, and the app's function behind it. */
  props?: unknown;
  code?: unknown;
  /** It repeats the server's render: it reads the server's state and starts no call. */
  isHydrating: boolean;
  reads: Read[];
  /** What the same component read in its last run. */
  previousReads: Read[];
  /** The call behind each `forceFetch` that this component has had so far. */
  forced: Map<Slot, Flight | undefined>;
  results?: Record<string, LoadResult>;
  /** It looked at the state itself, so any change may matter to it. */
  isOpaque?: boolean;
  /** Part of it had to wait for the render to end, so it must run again then. */
  isIncomplete?: boolean;
  /** The keys that lead to the load function now running, and how often each such path has been met. */
  path?: string;
  pathCounts?: Map<string, number>;
  /** How often its loads have been told that this is the server. One that was may choose not to run. */
  sideChecks: number;
  /** In the browser: the app's own calls that are out, by path. See loaders/standingCalls.ts. */
  ownCalls?: Map<string, StandingCall>;
  /** Those of the last run, if this one is only to catch up before the component mounts. */
  standingCalls?: Map<string, StandingCall>;
  /** The promise from the last of the app's own thunks that it dispatched. */
  dispatched?: PromiseLike<unknown>;
}

export interface Scope {
  /** Also true while hydrating, when loaders must choose as the server did. */
  isServer: boolean;
  /** Inside a loader that is allowed to run on the server. */
  isFlagged?: boolean;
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

export const currentScope = (): Scope => ambient.scope ?? { isServer: !hasWindow() };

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
