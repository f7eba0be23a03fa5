// The server's half of `headwater/rtk-query`. RTK Query makes the calls and keeps the results. This
// tells the walk what to wait for, and decides what the page shows of RTK Query's state.
import type { ApiQuery, AttachedApi, RtkQueryHost } from '../../shared/engine/appData.js';
import { isAnswer } from '../../shared/errors/http.js';
import { errorOf, isRejectedAction, wasDeclined } from '../../shared/errors/rejectedAction.js';
import { sliceOf, type Entry } from '../../shared/rtk-query/types.js';
import type { LoadResult } from '../../shared/types.js';
import type { Fields } from '../../shared/values.js';
import { redactAction } from './redactAction.js';
import { NEVER, type Surroundings } from './surroundings.js';

/** `fetchBaseQuery` builds a `Request`, which in Node needs an origin. This one is taken off again. */
const OWN_ORIGIN = 'https://own-origin.invalid';

const COMPLETE: LoadResult = { status: 'complete' };

interface CallMeta {
  requestStatus?: string;
  requestId: string;
  arg: { endpointName: string };
}

export class RtkQueries implements RtkQueryHost {
  /** By request id: the calls that are out, and the redacted errors of those that failed. */
  private readonly loading = new Map<string | undefined, LoadResult>();
  private readonly errors = new Map<string | undefined, unknown>();
  /** The endpoints that have called the page's `fetchClient`. */
  private readonly watched = new Set<string>();

  constructor(
    private readonly page: Surroundings,
    private readonly apis: readonly AttachedApi[],
  ) {
    page.onClose(() => apis.forEach((api) => api.stop()));
  }

  load({ reducerPath, cacheKey, createAction }: ApiQuery): LoadResult {
    const { page, loading, errors } = this;
    const find = (): Entry | undefined => {
      const slice = sliceOf(page.getState(), reducerPath);
      if (slice) return slice.queries[cacheKey];
      throw new Error(`The state has no "${reducerPath}". Add that API's reducer to the store.`);
    };
    const { status, requestId } = find() ?? {};
    if (status === 'fulfilled') return COMPLETE;
    if (status === 'rejected' && errors.has(requestId)) {
      return { status: 'complete', error: errors.get(requestId) };
    }
    if (status === 'pending' && loading.has(requestId)) return loading.get(requestId)!;
    if (page.isOver()) return NEVER;
    // This joins a call that the app has started itself.
    const result = { status: 'loading', promise: page.dispatch(createAction()) };
    loading.set(find()?.requestId, result);
    return result;
  }

  screen(action: { meta?: CallMeta }): object {
    const { meta } = action;
    if (!meta?.requestStatus || meta.requestStatus === 'pending') return action;
    if (isRejectedAction(action) && wasDeclined(action)) return action;
    const { endpointName } = meta.arg;
    if (!this.watched.has(endpointName)) this.page.onUnseenCall();
    if (!isRejectedAction(action)) return action;
    const shown = this.page.onRejection(errorOf(action), endpointName);
    this.errors.set(meta.requestId, shown);
    const redacted = redactAction(action, shown);
    // In place if it can be, since earlier middleware, such as a listener, goes on with this same object.
    return Object.isFrozen(action) ? redacted : Object.assign(action, redacted);
  }

  fetchOptions(endpoint: string, baseUrl = ''): ReturnType<RtkQueryHost['fetchOptions']> {
    this.watched.add(endpoint);
    return {
      baseUrl: new URL(baseUrl, OWN_ORIGIN).href,
      fetchFn: async (input) => {
        const request = input as Request;
        const { url, method, headers, credentials, redirect, signal } = request;
        if (!url.startsWith(`${OWN_ORIGIN}/`)) return this.page.fetchClient(request);
        // With two slashes in front, the path would name another host.
        const path = url.slice(OWN_ORIGIN.length).replace(/^\/\//, '/.//');
        const body = request.body ? await request.arrayBuffer() : undefined;
        return this.page.fetchClient(path, {
          method,
          headers,
          credentials,
          redirect,
          signal,
          body,
        });
      },
    };
  }

  /**
   * The state as the page renders and sends it. The browser would wait for ever on a call that is
   * pending here, and never drop an entry that has a subscriber here.
   */
  visible(state: unknown): unknown {
    const visible = { ...(state as Fields) };
    for (const { reducerPath } of this.apis) {
      const slice = sliceOf(state, reducerPath);
      if (!slice) continue;
      const [queries, mutations] = [this.settled(slice.queries), this.settled(slice.mutations)];
      visible[reducerPath] = { ...slice, queries, mutations, subscriptions: {} };
    }
    return visible;
  }

  visibleEntry(reducerPath: string, cacheKey: string): Entry | undefined {
    const entry = sliceOf(this.page.getState(), reducerPath)?.queries[cacheKey];
    return entry && this.asVisible(entry);
  }

  private settled(entries: Record<string, Entry>): Record<string, Entry> {
    const pairs = Object.entries(entries).map(([key, entry]) => [key, this.asVisible(entry)]);
    return Object.fromEntries(pairs.filter(([, entry]) => entry)) as Record<string, Entry>;
  }

  private asVisible(entry: Entry): Entry | undefined {
    const { status, data, requestId, startedTimeStamp } = entry;
    if (status === 'fulfilled') return entry;
    if (status !== 'rejected')
      return data === undefined ? undefined : { ...entry, status: 'fulfilled' };
    // RTK Query calls again on mount for an entry that has no time stamp.
    return isAnswer(this.errors.get(requestId))
      ? { ...entry, fulfilledTimeStamp: startedTimeStamp }
      : entry;
  }
}
