import type { Run } from '../../shared/engine/model.js';
import type { LoadResult } from '../../shared/types.js';
import { CallGroup, isDenial } from './callGroup.js';

/** A component's key for a load. */
export interface Asker {
  run: Pick<Run, 'name' | 'component'>;
  key: string;
}

/** What an adapter says of a load. */
export interface Terms {
  /** For `onError` and for messages. */
  name?: string;
  /**
   * How long the page depends on a critical load once no component asks for it. A load that writes to the
   * app's own state shows there, whoever asked. Default: the page no longer depends on it.
   */
  lasts?: 'untilSettled' | 'withItsFailure';
  /** The adapter hands the load a client of its own, so the load's calls need not be inferred. */
  hasOwnClient?: boolean;
  /**
   * The adapter vouches that `Privacy` hears of the load's calls, so the load does not count as an unseen
   * call.
   */
  isWatched?: boolean;
}

/**
 * Whether a group has a call out although all its loads have ended. Loads tend to end in order, so the search
 * for an open load starts from the last.
 */
export const hasOrphanedCall = ({ busy, owners }: CallGroup<Load>): boolean =>
  busy !== undefined && owners.length > 0 && !owners.findLast(({ isOpen }) => isOpen);

/** One piece of work that gets data for a page, whichever library does it. */
export class Load {
  /** The calls that this load is known to have made. */
  readonly own: CallGroup<Load> = new CallGroup([this]);
  /** Every group of the page's calls that this load has, or may have, a part in. */
  readonly groups: CallGroup<Load>[] = [];
  /** Resolves when the load is over. */
  promise!: PromiseLike<unknown>;
  /** The load gave a promise. Without one, only its calls tell when it is over. */
  hasPromise = false;
  /** The load's promise has yet to settle. */
  isPending = false;
  /** The load used the page's `fetchClient` at once, and so is taken to use nothing else. */
  isWatched: boolean;
  /** No later pass will start the load again, so its end alone is no reason for another pass. */
  isLastTry = false;
  /** What the load failed with, redacted. */
  error: unknown;
  isCritical = false;
  /** For a load with `terms.lasts`: the first asker that needed it as critical. */
  neededBy: Asker | undefined;

  constructor(readonly terms: Terms) {
    this.isWatched = Boolean(terms.isWatched);
  }

  /** Notes that a component needs this load as critical. */
  require({ run, key }: Asker): void {
    this.isCritical = true;
    if (this.terms.lasts) this.neededBy ??= { run, key };
  }

  get hasCallsOut(): boolean {
    return this.groups.some(({ busy }) => busy);
  }

  /** Whether there is anything left to wait for: the load's promise, or else its calls. */
  get isOpen(): boolean {
    return this.hasPromise ? this.isPending : this.hasCallsOut && !this.isPoll;
  }

  /** A load with no promise counts as loading until its calls are over and have stored something. */
  get isLoading(): boolean {
    return this.isOpen || !(this.hasPromise || this.groups.some(({ hasStored }) => hasStored));
  }

  /**
   * Only the load's calls tell whether it has all its data. A load function, by contrast, reports its own
   * status.
   */
  get isEndInferred(): boolean {
    return !this.hasPromise && this.terms.lasts === 'withItsFailure';
  }

  /** A polling load's calls may never go quiet, so they are not awaited. */
  private get isPoll(): boolean {
    return this.isEndInferred && this.groups.some(({ isPoll }) => isPoll);
  }

  /** The load looks finished, but one of its timers may yet continue it, or may have cut it short. */
  get isPaused(): boolean {
    if (!this.isEndInferred || this.isOpen) return false;
    const groups = [this.own, ...this.groups];
    return groups.some(({ timers, hasRaced, isPoll }) => timers?.isAnySet || hasRaced || isPoll);
  }

  get hasFailedCall(): boolean {
    return this.own.failures.length > 0 || this.groups.some(({ failures }) => failures.length > 0);
  }

  /** The load ended in a denial (see `isDenial`), or caught a denial and had no successful call. */
  get isDenied(): boolean {
    const groups = [this.own, ...this.groups];
    const gotNothing =
      groups.some(({ hasDenial }) => hasDenial) && !groups.some(({ hasSuccess }) => hasSuccess);
    return isDenial(this.error) || gotNothing;
  }

  /** The load may have stored an error message, or only part of its data, so the browser should repeat it. */
  get shouldRepeat(): boolean {
    return this.hasFailedCall || this.isPaused || this.groups.some(hasOrphanedCall);
  }

  get result(): LoadResult {
    const { promise, error } = this;
    return this.isLoading ? { status: 'loading', promise } : { status: 'complete', error, promise };
  }

  /**
   * Resolves when the load is no longer open. `promise` will not do, since a load that gave none may open
   * again.
   */
  untilOver(): PromiseLike<unknown> {
    return this.hasPromise ? this.promise : this.quiet();
  }

  /** Resolves once the load's calls, and the calls that follow from them, are over. */
  async quiet(): Promise<void> {
    while (this.isOpen) await Promise.race(this.groups.flatMap(({ busy }) => busy ?? []));
  }
}
