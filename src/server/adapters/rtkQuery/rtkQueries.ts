// The server's half of `headwater/rtk-query`. RTK Query makes the calls and keeps the results. This adapter
// enters each hook's query in the ledger, and decides what the page shows of RTK Query's state.
import { keyOf } from '../../../shared/engine/key.js';
import type { Runtime } from '../../../shared/engine/model.js';
import { idOf } from '../../../shared/engine/source.js';
import { isExpectedError } from '../../../shared/errors/http.js';
import {
  errorOf,
  isRejectedAction,
  wasDeclined,
  type RejectedAction,
} from '../../../shared/errors/rejectedAction.js';
import {
  entryOf,
  sliceOf,
  type ApiAction,
  type Definition,
  type Entry,
} from '../../../shared/rtk-query/types.js';
import {
  apisOf,
  type ApiQuery,
  type AttachedApi,
  type PublicEndpoint,
} from '../../../shared/serverAdapters.js';
import type { PageState } from '../../../shared/state/format.js';
import type { FetchClient, LoadResult } from '../../../shared/types.js';
import type { Fields } from '../../../shared/values.js';
import { NEVER, type Adapter, type Ledger } from '../../ledger/ledger.js';
import { warn } from '../../visit/warn.js';
import type { PublicCalls } from '../publicCalls.js';
import { redactAction } from '../redactAction.js';
import { sourceOf, toResult } from './publicSource.js';
import { tagsOf } from './tags.js';

interface RequestAction {
  payload?: unknown;
  meta: {
    requestId: string;
    requestStatus: string;
    rejectedWithValue?: boolean;
    baseQueryMeta?: unknown;
    arg: { endpointName: string; originalArgs?: unknown };
  };
}

const COMPLETE: LoadResult = { status: 'complete' };

export class RtkQueries implements Adapter {
  private readonly apis: readonly AttachedApi[];
  /** The id of each request, with its redacted error if it failed. */
  private readonly requests = new Map<string | undefined, unknown>();
  /** The requests that went through `fetchBaseQuery`. */
  private readonly watched = new Set<unknown>();
  /** The actions that ended the requests of endpoints with `providesTags`. */
  private readonly tagged: [Definition, RequestAction][] = [];
  private readonly sendable = new Map<Entry, boolean>();
  /** The requests that hooks made. Hooks subscribe again as they hydrate, so `notes` leaves these out. */
  private readonly hookRequests = new Set<unknown>();
  /** By request id: the reducer path, cache key and options of its subscription. */
  private readonly subscriptions = new Map<unknown, [string, string, object?]>();

  /** `findProblem` says why a part of the state could not be sent, if it could not. */
  constructor(
    private readonly ledger: Ledger,
    private readonly runtime: Pick<Runtime, 'dispatch' | 'getState'>,
    private readonly publicCalls: PublicCalls,
    private readonly findProblem: (part: unknown, name: string) => string | undefined,
  ) {
    const apis = (this.apis = apisOf(runtime));
    if (apis.length > 0) ledger.onEnd(() => apis.forEach((api) => api.stop()));
    // Note the requests that `createStore` has already started.
    for (const { reducerPath } of apis) {
      const { queries, mutations } = sliceOf(runtime.getState(), reducerPath) ?? {};
      for (const { status, requestId } of Object.values({ ...queries, ...mutations }))
        if (status === 'pending') this.requests.set(requestId, undefined);
    }
  }

  load({ reducerPath, endpointName: name, cacheKey, createAction }: ApiQuery): LoadResult {
    const { ledger, runtime, requests } = this;
    const find = (): Entry | undefined => {
      const slice = sliceOf(runtime.getState(), reducerPath);
      if (slice) return slice.queries[cacheKey];
      throw new Error(`The state has no "${reducerPath}". Add that API's reducer to the store.`);
    };
    const { status, requestId } = find() ?? {};
    if (status === 'fulfilled') return COMPLETE;
    const error = status === 'rejected' && requests.get(requestId);
    if (error) return { status: 'complete', error };
    const known = status === 'pending' && ledger.find(requestId);
    if (known) return known.result;
    // The dispatch joins a request that the app has started itself.
    const load = ledger.start({ name, isWatched: true }, async () => {
      const started = runtime.dispatch(createAction()) as { requestId: string };
      this.hookRequests.add(started.requestId);
      await started;
      const failure = requests.get(find()?.requestId);
      if (failure) throw failure;
    });
    ledger.tie(find()?.requestId, load);
    return load.result;
  }

  noteAction(reducerPath: string, { type, payload, meta }: ApiAction): void {
    const { subscriptions } = this;
    if (type.endsWith('/unsubscribeQueryResult'))
      subscriptions.delete((payload as Fields).requestId);
    const { subscribe, queryCacheKey, subscriptionOptions: options = {} } = meta?.arg ?? {};
    const isStart = meta?.requestStatus === 'pending' || meta?.condition;
    if (isStart && subscribe && queryCacheKey)
      subscriptions.set(meta.requestId, [reducerPath, queryCacheKey, options]);
  }

  notes(): Pick<PageState, 'subscriptions'> {
    const subscriptions = [...this.subscriptions]
      .flatMap(([id, one]) => (this.hookRequests.has(id) ? [] : [one]))
      .sort();
    return subscriptions.length > 0 ? { subscriptions } : {};
  }

  screen(
    action: RequestAction,
    definition: Definition,
    next: (action: object) => unknown,
  ): unknown {
    if (isRejectedAction(action) && wasDeclined(action)) return next(action);
    this.requests.set(action.meta.requestId, undefined);
    if (action.meta.requestStatus === 'pending') return next(action);
    try {
      const shown = isRejectedAction(action) ? this.redacted(action) : action;
      const returned = next(shown);
      if (definition.providesTags) this.tagged.push([definition, shown as RequestAction]);
      return returned;
    } catch (error) {
      // A reducer or a listener threw. RTK Query would leave that unhandled, which ends the process.
      this.noteFailure(action, error);
      return action;
    }
  }

  private redacted(action: RequestAction & RejectedAction): object {
    const redacted = redactAction(action, this.noteFailure(action, errorOf(action)));
    // Redact in place unless frozen, since earlier middleware, such as a listener, goes on with this object.
    return Object.isFrozen(action) ? redacted : Object.assign(action, redacted);
  }

  /** Records a request's error, and gives the redacted error to show in its place. */
  private noteFailure({ meta: { requestId, arg } }: RequestAction, error: unknown): unknown {
    const { ledger } = this;
    const shown = ledger.redact(error, arg.endpointName);
    // No hook shows this request, and the code that started it may catch the error, so tell the ledger.
    if (!ledger.find(requestId) && !isExpectedError(error)) ledger.calls.noteFailure(error);
    this.requests.set(requestId, shown);
    return shown;
  }

  clientFor(request: unknown): FetchClient {
    this.watched.add(request);
    return this.ledger.calls.bind(this.ledger.page.fetchClient);
  }

  callPublic(endpoint: PublicEndpoint, args: unknown, request: unknown): PromiseLike<unknown> {
    const { ledger, publicCalls } = this;
    const [source, key] = [sourceOf(endpoint), keyOf(args)];
    this.watched.add(request);
    ledger.count('calls');
    if (ledger.isOver) return NEVER;
    const call = { source, args, key, id: idOf(source, key) };
    return ledger.calls.makeApart((group) => toResult(publicCalls.call(call, group)));
  }

  tags(): string[] {
    return this.tagged.flatMap(([definition, { payload, meta }]) => {
      const isFulfilled = meta.requestStatus === 'fulfilled';
      if (!isFulfilled && !meta.rejectedWithValue) return [];
      const [data, error] = isFulfilled ? [payload] : [undefined, payload];
      return tagsOf(definition, data, error, meta.arg.originalArgs, meta.baseQueryMeta);
    });
  }

  hasUnseenCall(): boolean {
    return this.requests.size > this.watched.size;
  }

  /** The state without its pending entries, on which the browser would wait for ever. */
  visible(state: unknown): unknown {
    if (this.apis.length === 0) return state;
    const visible = { ...(state as Fields) };
    for (const { reducerPath } of this.apis) {
      const slice = sliceOf(state, reducerPath);
      if (!slice) continue;
      const [queries, mutations] = [this.settled(slice.queries), this.settled(slice.mutations)];
      visible[reducerPath] = { ...slice, queries, mutations };
    }
    return visible;
  }

  visibleEntry(reducerPath: string, cacheKey: string): Entry | undefined {
    const entry = entryOf(this.runtime.getState(), { reducerPath, cacheKey });
    return entry && this.asVisible(entry);
  }

  private settled(entries: Record<string, Entry>): Record<string, Entry> {
    const pairs = Object.entries(entries).map(([key, entry]) => [key, this.asVisible(entry)]);
    return Object.fromEntries(pairs.filter(([, entry]) => entry)) as Record<string, Entry>;
  }

  /**
   * An entry as the page shows and sends it, if at all. RTK Query calls again on mount when an entry has no
   * `fulfilledTimeStamp`, so that field is set for an expected error, and cleared for a load to repeat.
   */
  private asVisible(entry: Entry): Entry | undefined {
    const { status, data, requestId, startedTimeStamp } = entry;
    const hasNothing = status !== 'fulfilled' && status !== 'rejected' && data === undefined;
    if (hasNothing || !this.isSendable(entry)) return undefined;
    if (status === 'rejected') {
      const isKept = isExpectedError(this.requests.get(requestId));
      return isKept ? { ...entry, fulfilledTimeStamp: startedTimeStamp } : entry;
    }
    if (status !== 'fulfilled') return { ...entry, status: 'fulfilled' };
    const shouldRepeat = this.ledger.find(requestId)?.shouldRepeat;
    return shouldRepeat ? { ...entry, fulfilledTimeStamp: undefined } : entry;
  }

  private isSendable(entry: Entry): boolean {
    if (!this.sendable.has(entry)) {
      const problem = this.findProblem(entry, entry.endpointName);
      if (problem)
        warn(
          'a-query-was-left-to-the-browser',
          `the query "${entry.endpointName}" is left to the browser. ${problem}`,
        );
      this.sendable.set(entry, !problem);
    }
    return this.sendable.get(entry)!;
  }
}
