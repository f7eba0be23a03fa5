// An infinite list. Each page is an ordinary entry, and the list is the chain that leads from the first page.
// A page belongs to the chain only if its call started after that of the page before it. So a refetch of the
// first page brings the others in turn, and the old chain shows until the new chain is whole.
import { ageOf } from '../engine/advance.js';
import { keyOf } from '../engine/key.js';
import type { Read, Run, Runtime, Slot, Traffic } from '../engine/model.js';
import { settingOf, type Target } from '../engine/source.js';
import { singleton } from '../singleton.js';
import { calledAtOf, dataOf, hasData, storedAt, type Page } from './listPage.js';
import { readTarget, type HookOptions, type Reading } from './queryHook.js';

interface Link {
  /** The tick of the call, or of the `set`, that gave the page. */
  madeAt: number;
  data: unknown;
}

/** What the readers of one list share. */
interface List {
  /** How many pages the readers have asked for. */
  wanted: number;
  /** The last chain that was whole, for a new reader to start from. */
  shown: Page[];
  /** The `calledAt` of each refetch of the first page since `shown` was set. */
  starts: Set<number>;
  links: WeakMap<Slot, Link>;
  signedOutAt: number;
}

export interface Chain {
  list: List;
  /** The pages that this reader shows. Its `getNextArgs` may end the list sooner than another reader's. */
  shown: Page[];
  pages: unknown[];
  /** The page at which the chain ended. */
  last: Reading & { target: Target };
  hasNextPage: boolean;
  /** A page is being called for, or is about to be. */
  isBusy: boolean;
}

interface Trail extends Pick<Chain, 'last' | 'isBusy'> {
  reached: Page[];
  isWhole: boolean;
}

type GetNextArgs = (page: unknown, args: unknown) => unknown;

/** Only the first page's age decides when the list is refetched. */
const LATER_PAGE_OPTIONS = { staleMs: Infinity, refetchIntervalMs: 0 };

// Keyed by the first page's slot, so that going back to a list shows as many pages as before.
const lists = singleton('lists', () => new WeakMap<Slot, List>());

function listAt({ signedOutAt }: Traffic, first: Read | undefined): List {
  let list = first && lists.get(first.slot);
  if (list?.signedOutAt !== signedOutAt || (!hasData(first?.entry) && list.shown.length > 0)) {
    list = { wanted: 1, shown: [], starts: new Set(), links: new WeakMap(), signedOutAt };
    if (first) lists.set(first.slot, list);
  }
  return list;
}

/**
 * The data that says which page follows this one. Once that page has been read, the link stays
 * until a call or a `set` gives new data: an edit that takes a row out must not end the list.
 */
function linkFrom({ links }: List, { slot, calledAt, entry }: Page): Link {
  const link = links.get(slot);
  const madeAt = Math.max(calledAt, slot.setAt ?? 0);
  return link?.madeAt === madeAt ? link : { madeAt, data: entry.data };
}

/**
 * Reads page after page from the first, until there are as many as wanted or a page is missing or out of
 * date.
 */
function followPages(
  head: Chain['last'],
  list: List,
  isServer: boolean,
  follow: (data: unknown, target: Target) => (() => Chain['last']) | undefined,
): Trail {
  const reached: Page[] = [];
  const first = head.read;
  // As with a single entry, an invalidation restarts a refresh only once. The second refresh runs to its end.
  const mustFinish = list.starts.size > 1;
  let last = head;
  let isBusy = !first;
  let isWhole = false;
  let isOutdated = false;

  for (let read = first; read; read = last.read) {
    const { slot, entry, flight } = read;
    const calledAt = calledAtOf(slot);
    // An error that came after the previous page's call belongs to this chain, so its page is not
    // called for again.
    const isBehind = (entry?.error ? slot.writesFrom : calledAt) < (reached.at(-1)?.calledAt ?? 0);
    read.isOutdated = isBehind;
    // If any page is out of date, rows may have moved between pages.
    isOutdated ||= Boolean(entry?.stale && !isBehind && !flight);
    isBusy = isServer ? !entry : Boolean(flight || isBehind);
    // If a later page has an error, any data beside the error is from an older chain.
    if (!hasData(entry) || isBehind || (entry.error && read !== first)) break;
    const page = { slot, entry, calledAt };
    reached.push(page);
    if (isBusy || entry.error || (isOutdated && !mustFinish)) break;
    const link = linkFrom(list, page);
    const readNext = follow(link.data, last.target);
    isWhole = !readNext || reached.length >= list.wanted;
    if (isWhole) break;
    // A pending optimistic patch may yet be undone, so a link from patched data is not remembered.
    if (!slot.overlay) list.links.set(slot, link);
    last = readNext!();
  }
  if (first) first.isOutdated = isOutdated && !(mustFinish && isBusy);
  return { reached, last, isWhole, isBusy: isBusy || (isOutdated && !isServer) };
}

/** Counts a poll from the end of the chain, or the poll would restart a long list before the list was whole. */
function postponePoll(runtime: Runtime, first: Read, { last, isBusy }: Trail): void {
  const { slot, askedWith: options } = first;
  const intervalMs =
    options.refetchIntervalMs ?? settingOf(runtime, slot.source, 'refetchIntervalMs');
  if (!intervalMs) return;
  const lagMs = Math.max(0, ageOf(slot) - ageOf(last.read!.slot));
  first.askedWith = { ...options, refetchIntervalMs: isBusy ? 0 : intervalMs + lagMs };
}

export function readChain(
  run: Run,
  isServer: boolean,
  first: Target,
  options: HookOptions & { getNextArgs: GetNextArgs },
  previous: Chain | undefined,
): Chain {
  const { runtime } = run;
  const { getNextArgs } = options;
  const read = (target: Target, given: HookOptions): Chain['last'] => ({
    ...readTarget(run, isServer, target, given),
    target,
  });
  const head = read(first, options);
  // Hydration shows the one page that the server did.
  const list = listAt(runtime, isServer ? undefined : head.read);
  let shown = previous?.list === list ? previous.shown : list.shown;
  const startedAt = head.read && calledAtOf(head.read.slot);
  if (startedAt && shown[0] && startedAt !== shown[0].calledAt) list.starts.add(startedAt);

  const found = followPages(head, list, isServer, (data, { args: lastArgs }) => {
    const args = getNextArgs(data, lastArgs);
    if (args == null) return undefined;
    return () =>
      read({ source: first.source, args, key: keyOf(args) }, { ...options, ...LATER_PAGE_OPTIONS });
  });
  const { reached, isWhole, last, isBusy } = found;
  // A list that a refresh has found shorter does not grow back unasked.
  const isShorter = isWhole && reached.length < shown.length;
  if (isShorter && reached[0]!.calledAt !== shown[0]!.calledAt) list.wanted = reached.length;
  if (isWhole || reached.length >= shown.length) {
    shown = list.shown = reached;
    list.starts.clear();
    // The entries that were read include optimistic patches, and a page must keep its entry without them.
    if (!isServer) for (const page of reached) page.entry = storedAt(runtime, page.slot)!;
  }
  if (!isServer) postponePoll(runtime, head.read!, found);

  const pages = shown.map((page) => (isServer ? page.entry.data : dataOf(runtime, page)));
  const end = shown.at(-1);
  const hasNextPage = end !== undefined && getNextArgs(pages.at(-1), end.slot.args) != null;
  return { list, shown, pages, last, hasNextPage, isBusy };
}
