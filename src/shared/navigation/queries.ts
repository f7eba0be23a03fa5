// How RTK Query's `useQuery` takes a result from the inbox. It enters the store through RTK Query's own
// `upsertQueryData`, which takes a moment, so until then the hook gives it directly.
import { keyOf } from '../engine/key.js';
import { asLoading, asSettled } from '../rtk-query/states.js';
import { entryOf, type EarlyQuery, type Entry, type Served } from '../rtk-query/types.js';
import { noop, shallowEqual } from '../values.js';
import type { Claim, PageInbox } from './inbox.js';
import type { Page } from './pages.js';

/** By the id of the request that is storing it. */
const beingStored = /* @__PURE__ */ new Map<unknown, Entry>();
/** What each hook gave last, by the result of RTK Query's own, so that an equal one is the same object. */
const given = /* @__PURE__ */ new WeakMap<object, object>();

const claimFor = (query: EarlyQuery): Claim<Entry> => ({
  id: query.id,
  read(state) {
    const entry = entryOf(state, query);
    // One with no time stamp caught a failure. With `serializeQueryArgs`, one key stands for many arguments.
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
    // As ever, the last argument's data shows while the next one's loads.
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
      // Another component may have got there first.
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
