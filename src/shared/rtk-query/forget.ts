// What a sign-out does to one API in one store.
import { noop } from '../values.js';
import type { Api, ApiAction, MiddlewareApi, Slice } from './types.js';

interface Running {
  requestId: string;
  abort(): void;
}

export function abortAll(store: MiddlewareApi, findRunning: () => unknown): void {
  for (const call of store.dispatch(findRunning()) as Running[]) call.abort();
}

/**
 * An app may sign out on a 401. Mounted hooks then call again and get another 401, which signs out
 * again. After this many such echoes in a row, each within `ECHO_MS` of the last, the API is no
 * longer reset for them.
 */
const MAX_ECHOES = 2;
const ECHO_MS = 5000;
/** A sign-out within this time of a query's error is taken to be caused by that error. */
const NEAR_MS = 100;

export class Forgetter {
  /**
   * The mutations that began in this task. They count as part of a sign-out, since one may be what
   * ends the session.
   */
  private readonly justBegun = new Set<unknown>();
  /** The mutations of earlier visitors that are still out. */
  private readonly outdated = new Set<unknown>();
  private echoes = 0;
  private lastAt = -Infinity;
  private failedAt = -Infinity;

  constructor(
    private readonly api: Api,
    private readonly store: MiddlewareApi,
  ) {}

  /**
   * Told of each of the API's actions. Gives `true` for the end of an earlier visitor's mutation,
   * which is dropped.
   */
  noteAndShouldDrop({ type, meta }: ApiAction): boolean {
    const isFailure = type.endsWith('/executeQuery/rejected') && !meta!.condition && !meta!.aborted;
    if (isFailure) this.failedAt = performance.now();
    if (!type.includes('/executeMutation/')) return false;
    const { requestId, requestStatus } = meta!;
    if (requestStatus !== 'pending') return this.outdated.delete(requestId);
    this.justBegun.add(requestId);
    setTimeout(() => this.justBegun.delete(requestId));
    return false;
  }

  /** `before` is the API's branch as the visitor left it. */
  forget(before: Slice): void {
    if (!this.mayBeEcho(before)) return this.reset();
    const since = performance.now() - NEAR_MS;
    setTimeout(() => this.failedAt < since && this.reset(), NEAR_MS);
  }

  private reset(): void {
    const { store } = this;
    const { getRunningQueriesThunk, getRunningMutationsThunk, resetApiState } = this.api.util;
    abortAll(store, getRunningQueriesThunk);
    // Only a reset ends streams and makes mounted hooks call again. But a reset may also abort
    // mutations, and a write must not be lost, so their `abort` is disabled meanwhile.
    const mutations = store.dispatch(getRunningMutationsThunk()) as Running[];
    const aborts = mutations.map(({ abort }) => abort);
    for (const mutation of mutations) {
      if (!this.justBegun.has(mutation.requestId)) this.outdated.add(mutation.requestId);
      mutation.abort = noop;
    }
    store.dispatch(resetApiState());
    mutations.forEach((mutation, at) => (mutation.abort = aborts[at]!));
  }

  /** Whether sign-outs keep coming while the calls that the last one caused are out, or have just failed. */
  private mayBeEcho({ queries }: Slice): boolean {
    const entries = Object.values(queries);
    if (entries.length > 0) {
      const isSoon = performance.now() < this.lastAt + ECHO_MS;
      const isUnsettled =
        performance.now() < this.failedAt + NEAR_MS ||
        entries.some(({ status }) => status === 'pending');
      this.echoes = isSoon && isUnsettled ? this.echoes + 1 : 0;
      this.lastAt = performance.now();
    }
    return this.echoes >= MAX_ECHOES;
  }
}
