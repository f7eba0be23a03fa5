import type { Run } from '../../shared/engine/model.js';
import type { LoadResult } from '../../shared/types.js';
import { CallGroup, isRefusal } from './callGroup.js';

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
   * What a critical load still means to the page once no component asks for it. A load that writes to
   * the app's own state shows there whoever asked. Default: nothing.
   */
  lasts?: 'untilSettled' | 'withItsFailure';
  /** The adapter hands it a client of its own, so its calls need not be guessed. */
  hasOwnClient?: boolean;
  /** The adapter answers for what it does to the page's privacy. */
  isWatched?: boolean;
}

/** Whether it has a call out that no open load may have made. Loads tend to end in order, so the last are tried first. */
export const isLeftOut = ({ busy, owners }: CallGroup<Load>): boolean =>
  busy !== undefined && owners.length > 0 && !owners.findLast(({ isOpen }) => isOpen);

/** One piece of work that gets data for a page, whichever library does it. */
export class Load {
  /** The calls that are known to be its own. */
  readonly own: CallGroup<Load> = new CallGroup([this]);
  /** Every group of the page's calls that it has, or may have, a part in. */
  readonly groups: CallGroup<Load>[] = [];
  /** Resolves when it is over. */
  promise!: PromiseLike<unknown>;
  /** It gave a promise. Otherwise only its calls tell when it is over. */
  hasPromise = false;
  isPending = false;
  /** It used the page's `fetchClient` at once, and so is taken to use nothing else. */
  isWatched: boolean;
  /** Another pass will not start it again, so its end alone is no reason for one. */
  isLastTry = false;
  /** Redacted. */
  error: unknown;
  isCritical = false;
  /** For a load that lasts: the first that asked for it as critical. */
  neededBy: Asker | undefined;

  constructor(readonly terms: Terms) {
    this.isWatched = Boolean(terms.isWatched);
  }

  /** Notes that a component needs it. */
  require({ run, key }: Asker): void {
    this.isCritical = true;
    if (this.terms.lasts) this.neededBy ??= { run, key };
  }

  get hasCallsOut(): boolean {
    return this.groups.some(({ busy }) => busy);
  }

  get isOpen(): boolean {
    return this.hasPromise ? this.isPending : this.hasCallsOut && !this.isPoll;
  }

  /** A load with no promise stays so until its calls are over and have stored something. */
  get isLoading(): boolean {
    return this.isOpen || !(this.hasPromise || this.groups.some(({ hasStored }) => hasStored));
  }

  /** Nothing but its calls tells whether it has all its data. A load function says so itself. */
  get isEndGuessed(): boolean {
    return !this.hasPromise && this.terms.lasts === 'withItsFailure';
  }

  /** Its calls may never go quiet, so they are not awaited. */
  private get isPoll(): boolean {
    return this.isEndGuessed && this.groups.some(({ isPoll }) => isPoll);
  }

  /** A timer of its own may yet go on with it, or may have cut it short. */
  get isPaused(): boolean {
    if (!this.isEndGuessed || this.isOpen) return false;
    const groups = [this.own, ...this.groups];
    return groups.some(({ timers, hasRaced, isPoll }) => timers?.isAnySet || hasRaced || isPoll);
  }

  get hasFailedCall(): boolean {
    return this.own.failures.length > 0 || this.groups.some(({ failures }) => failures.length > 0);
  }

  /** It ended in a refusal, or caught one and got nothing else. */
  get isRefused(): boolean {
    const groups = [this.own, ...this.groups];
    const gotNothing =
      groups.some(({ hasRefusal }) => hasRefusal) && !groups.some(({ hasSuccess }) => hasSuccess);
    return isRefusal(this.error) || gotNothing;
  }

  /** What it stored may be an apology, or only a part, so the browser should do it again. */
  get shouldRepeat(): boolean {
    return this.hasFailedCall || this.isPaused || this.groups.some(isLeftOut);
  }

  get result(): LoadResult {
    const { promise, error } = this;
    return this.isLoading ? { status: 'loading', promise } : { status: 'complete', error, promise };
  }

  /** Resolves when it is no longer open. `promise` alone will not do, since a load that gave none may open again. */
  untilOver(): PromiseLike<unknown> {
    return this.hasPromise ? this.promise : this.quiet();
  }

  /** Resolves once its calls, and those that follow from them, are over. */
  async quiet(): Promise<void> {
    while (this.isOpen) await Promise.race(this.groups.flatMap(({ busy }) => busy ?? []));
  }
}
