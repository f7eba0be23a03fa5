// What a pass leaves to wait for, and whether the last one is complete.
import { isExpectedError } from '../../shared/errors/http.js';
import { compositeOf } from '../../shared/loaders/load.js';
import { isError } from '../../shared/values.js';
import type { Failures } from '../visit/failures.js';
import type { CallGroup } from './callGroup.js';
import { hasOrphanedCall, type Asker, type Load } from './load.js';
import { hasPromise, type Need } from './needs.js';

/** A page's loads, and the groups of calls that it has seen. */
interface Entered {
  loads: readonly Load[];
  groups: Iterable<CallGroup<Load>>;
}

export interface Outstanding {
  critical: Set<PromiseLike<unknown>>;
  noncritical: Set<PromiseLike<unknown>>;
}

export interface Account {
  /** What critical loads failed with, redacted. */
  errors: unknown[];
  /** A critical load was rejected without storing that, so the page shows its loading view. */
  isBlank: boolean;
  /** The critical loads that show as loading, and that more time could finish. */
  unfinished: Asker[];
  /** The critical loads that are still open, whether or not they show. */
  awaited: Asker[];
  /**
   * The critical loads that were left loading with nothing to wait for, which the app can hardly have meant.
   */
  stranded: Asker[];
  /**
   * The critical loads that gave no promise and have a timer set, so the page may have only a part of their
   * data.
   */
  paused: Asker[];
  /**
   * The critical loads that write to the app's state and made no call, so a failure that they caught would
   * not show.
   */
  unwatched: Asker[];
  /** Whether a load caught a call's failure, and whether a critical one did. */
  caught: 'none' | 'noncritical' | 'critical';
  /** Every load, critical or not, has its data or an expected error, and has left no call out. */
  isWhole: boolean;
  /** The page would be whole if the noncritical loads that are still out had come. */
  lacksOnlyLate: boolean;
  /** A call failed, whether or not the page shows that. */
  hasFailedCall: boolean;
  /** The longest `Retry-After` of any failed call. */
  retryAfterMs: number;
}

export const isAwaited = (load: Load): boolean => load.neededBy !== undefined && load.isOpen;

/**
 * A load that makes no call may be joining the call of another load of the same name, and so counts as
 * watched.
 */
function findUnwatched(loads: readonly Load[]): Asker[] {
  const lasting = loads.filter(({ terms }) => terms.lasts === 'withItsFailure');
  const watched = new Set(
    lasting.filter(({ groups }) => groups.length > 0).map(({ terms }) => terms.name),
  );
  return lasting.flatMap(({ terms, neededBy }) =>
    watched.has(terms.name) ? [] : (neededBy ?? []),
  );
}

const isTypeError = (error: unknown): boolean => isError(error) && error.name === 'TypeError';

/** The promise after which a need that is loading deserves another pass. */
function promiseOf({ result, load }: Need): PromiseLike<unknown> | undefined {
  if (result.status !== 'loading') return undefined;
  if (load?.isOpen) return load.untilOver();
  if (load && (load.isLastTry || !load.hasPromise)) return undefined;
  // If a load is behind this result, that load has settled since the pass asked.
  return hasPromise(result) ? (result.promise as PromiseLike<unknown>) : undefined;
}

export function findOutstanding(needs: readonly Need[], { loads, groups }: Entered): Outstanding {
  const critical = new Set<PromiseLike<unknown>>();
  const noncritical = new Set<PromiseLike<unknown>>();
  for (const need of needs) {
    const promise = promiseOf(need);
    if (promise) (need.isCritical ? critical : noncritical).add(promise);
  }
  for (const load of loads) if (isAwaited(load)) critical.add(load.untilOver());
  for (const group of groups) if (hasOrphanedCall(group)) noncritical.add(group.busy!);
  return { critical, noncritical };
}

/** What a need failed with, redacted and reported, if it failed. */
function errorOf({ result, load }: Need, failures: Failures): unknown {
  if (result.status === 'loading') return load?.error;
  const { failure: error = result.error } = compositeOf(result);
  // What a load rejected with may say more than what it stored, such as a status.
  return (isError(error) ? undefined : load?.error) ?? (error && failures.redact(error));
}

/**
 * The groups that have a failed call. A public load's calls pass through no client of the page's, so each
 * load's own group is searched too.
 */
export function findFailed({ loads, groups }: Entered): CallGroup<Load>[] {
  const failed = new Set<CallGroup<Load>>();
  for (const group of groups) if (group.failures.length > 0) failed.add(group);
  for (const { own } of loads) if (own.failures.length > 0) failed.add(own);
  return [...failed];
}

/** Reports the failures of calls that no load passed on. A call that no load made counts as critical. */
export function findCaught(
  failed: readonly CallGroup<Load>[],
  failures: Failures,
): Account['caught'] {
  let caught: Account['caught'] = 'none';
  for (const { owners, failures: errors } of failed) {
    const passedOn = owners.filter(({ error }) => error && !isExpectedError(error)).length;
    const isPassedOn = passedOn > 0 && passedOn >= Math.min(errors.length, owners.length);
    // A handler that trips over a failure, as on a missing `error.response`, hides the real cause.
    const hasTripped = owners.some(({ error }) => isTypeError(error));
    const name = owners.length === 1 ? owners[0]!.terms.name : undefined;
    for (const error of errors)
      if (!isPassedOn || (hasTripped && !isTypeError(error))) failures.redact(error, name);
    if (isPassedOn) continue;
    if (owners.length === 0 || owners.some(({ isCritical }) => isCritical)) caught = 'critical';
    else if (caught === 'none') caught = 'noncritical';
  }
  return caught;
}

export function createAccount(
  needs: readonly Need[],
  entered: Entered,
  failures: Failures,
): Account {
  const { loads } = entered;
  const failed = needs.flatMap((need) => {
    const error = errorOf(need, failures);
    if (need.load) need.load.error ??= error;
    return error && need.isCritical ? { error, isBlank: need.result.status === 'loading' } : [];
  });
  const awaited = loads.filter(isAwaited).map(({ neededBy }) => neededBy!);
  const paused = loads.filter(({ isPaused }) => isPaused);
  // A load on its last try may have declined to call because a noncritical load already has.
  const isStranded = ({ result, load }: Need): boolean =>
    result.status === 'loading' &&
    load?.isOpen === false &&
    (!load.hasPromise || (load.isLastTry && loads.some(({ isOpen }) => isOpen)));
  // A load with no promise may be waiting for a call that another load started, or that it started under
  // other props.
  const isUnfinished = (need: Need): boolean =>
    Boolean(promiseOf(need)) || (awaited.length > 0 && isStranded(need) && !need.load!.hasPromise);
  const isFailedOrStranded = (need: Need): boolean => {
    const error = need.result.error ?? need.load?.error;
    return error ? !isExpectedError(error) : isStranded(need);
  };
  const { critical, noncritical } = findOutstanding(needs, entered);
  const failedGroups = findFailed(entered);
  const isSound = critical.size + paused.length === 0 && !needs.some(isFailedOrStranded);
  return {
    errors: failed.map(({ error }) => error),
    isBlank: failed.some(({ isBlank }) => isBlank),
    unfinished: needs.filter((need) => need.isCritical && isUnfinished(need)),
    awaited,
    stranded: needs.filter((need) => need.isCritical && isStranded(need)),
    paused: paused.flatMap(({ neededBy }) => neededBy ?? []),
    unwatched: findUnwatched(loads),
    hasFailedCall: failedGroups.length > 0,
    retryAfterMs: failedGroups.reduce((most, group) => Math.max(most, group.retryAfterMs), 0),
    caught: findCaught(failedGroups, failures),
    isWhole: isSound && noncritical.size === 0,
    lacksOnlyLate: isSound && noncritical.size > 0,
  };
}
