// How RTK Query's `useQuery` takes a result from the inbox. The result enters the store through RTK Query's
// own `upsertQueryData`, which takes a moment, so until then the hook gives the result directly.
// So `onQueryStarted` gets no `meta`, and `updateQueryData` cannot patch a result that is still waiting.
import { keyOf } from '../engine/key.js';
import { asLoading, asSettled } from '../rtk-query/states.js';
import { entryOf, type EarlyQuery, type Entry, type Served } from '../rtk-query/types.js';
import { noop, shallowEqual } from '../values.js';
import type { Claim, PageInbox } from './inbox.js';
import type { Page } from './pages.js';

/** The prefetched entries on their way into the store, by the `requestId` of their upsert. */
const beingStored = /* @__PURE__ */ new Map<unknown, Entry>();
/** Each hook's last result, keyed by RTK Query's own result, so that an equal result stays the same object. */
const given = /* @__PURE__ */ new WeakMap<object, object>();

const claimFor = (query: EarlyQuery): Claim<Entry> => ({
  id: query.id,
  read(state) {
    const entry = entryOf(state, query);
    // An entry with no time stamp hides a failed call. The arguments are compared because, with
    // `serializeQueryArgs`, one key stands for many.
    const isGood = entry?.status === 'fulfilled' && entry.fulfilledTimeStamp;
    return isGood && keyOf(entry.originalArgs) === keyOf(query.arg) ? entry : undefined;
  },
});

function give({ refetch }: EarlyQuery, own: object, state: object): object {
  const last = given.get(own);
  if (last && shallowEqual({ ...last, refetch }, { ...state, refetch })) return last;
  return given.set(own, { ...state, refetch }).get(own)!;
}

const waitingFor = (page: Page, query: EarlyQuery): Served => ({
  subscribe: (onChange) => (void page.over.then(onChange), noop),
  getSnapshot: () => page.isOver,
  options: {
    skip: true,
    // As in RTK Query's own hook, the last argument's data shows while the next argument's loads.
    selectFromResult: ({ data }: { data?: unknown }) => query.select(asLoading(data)),
  },
  show: (own) => give(query, own, own),
});

export function serveQuery(inbox: PageInbox, query: EarlyQuery): Served | undefined {
  const findOwn = (): Entry | undefined => entryOf(inbox.runtime.getState(), query);
  const findEarly = (): Entry | undefined =>
    findOwn() ? undefined : inbox.find(claimFor(query))?.result;
  const own = findOwn();
  const entry = own?.status === 'pending' ? beingStored.get(own.requestId) : findEarly();
  if (!entry) {
    const awaited = !own && query.isFlagged && inbox.awaited(query.id);
    return awaited ? waitingFor(awaited, query) : undefined;
  }
  return {
    subscribe() {
      // Another component may have stored the result already.
      const due = findEarly();
      if (due) {
        const stored = query.upsert(due.data);
        beingStored.set(stored.requestId, due);
        void stored.then(() => beingStored.delete(stored.requestId));
      }
      return noop;
    },
    getSnapshot: noop,
    show: (result) => give(query, result, query.select(asSettled(entry))),
  };
}
