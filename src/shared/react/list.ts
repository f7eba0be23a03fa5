// An infinite list. Each page is an ordinary entry, and the list is the chain that leads from the
// first one. A page belongs to the chain only if it was called for after the page before it. So a
// refetch of the first page brings the others in turn, and the old chain shows until the new is whole.
import { peek } from '../engine/advance.js';
import type { Entry } from '../engine/cache.js';
import { keyOf } from '../engine/key.js';
import type { Read, Run, Runtime, Slot } from '../engine/model.js';
import type { Target } from '../engine/source.js';
import { singleton } from '../singleton.js';
import { readTarget, type HookOptions, type Reading } from './queryHook.js';

interface Page {
  slot: Slot;
  entry: Entry;
  calledAt: number;
}

/** What the readers of one list share. */
export interface List {
  /** How many pages they have asked for. */
  wanted: number;
  /** The last chain that was whole. */
  shown: Page[];
  clearedAt: number;
}

export interface Chain {
  list: List;
  pages: unknown[];
  /** The page at which the walk ended. */
  last: Reading & { target: Target };
  hasNextPage: boolean;
  /** A page is being called for, or is about to be. */
  isBusy: boolean;
}

type GetNextArgs = (page: unknown, args: unknown) => unknown;

/** Only the first page decides when the list is refetched. */
const FOLLOWING = {
  staleMs: Infinity,
  refetchOnFocus: false,
  refetchOnReconnect: false,
  refetchIntervalMs: 0,
};

// By the first page's slot, so that going back to a list shows as much of it as before.
const lists = singleton('lists', () => new WeakMap<Slot, List>());

const calledAtOf = (slot: Slot): number => slot.result?.calledAt ?? 0;

const hasData = (entry: Entry | undefined): entry is Entry =>
  entry !== undefined && (!entry.error || 'data' in entry);

function listAt({ clearedAt }: Runtime, first: Read | undefined): List {
  let list = first && lists.get(first.slot);
  if (list?.clearedAt !== clearedAt || (!hasData(first?.entry) && list.shown.length > 0)) {
    list = { wanted: 1, shown: [], clearedAt };
    if (first) lists.set(first.slot, list);
  }
  return list;
}

/** A page of the old chain still takes writes and patches, until a call replaces it. */
function update(runtime: Runtime, page: Page): Entry {
  const { slot } = page;
  const live = calledAtOf(slot) === page.calledAt ? peek(runtime, slot) : undefined;
  if (hasData(live)) page.entry = live;
  return page.entry;
}

export function readChain(
  run: Run,
  isServer: boolean,
  first: Target,
  options: HookOptions,
  getNextArgs: GetNextArgs,
): Chain {
  const { runtime } = run;
  let last = { ...readTarget(run, isServer, first, options), target: first };
  const head = last.read;
  // Hydration shows the one page that the server did.
  const list = listAt(runtime, isServer ? undefined : head);
  const walked: Page[] = [];
  let isWhole = false;
  let isBusy = !head;

  for (let read = head; read; read = last.read) {
    const { slot, entry, flight } = read;
    const calledAt = calledAtOf(slot);
    const isBehind = calledAt < (walked.at(-1)?.calledAt ?? 0);
    if (read !== head) read.isOutdated = isBehind;
    // If any page is out of date, rows may have moved between pages.
    if (entry?.stale && !isBehind && !flight) head!.isOutdated = true;
    isBusy = !isServer ? Boolean(flight || isBehind || entry?.stale) : !entry;
    if (!hasData(entry) || isBehind) break;
    walked.push({ slot, entry, calledAt });
    if (isBusy || entry.error) break;
    const args = getNextArgs(entry.data, last.target.args);
    isWhole = args == null || walked.length >= list.wanted;
    if (isWhole) break;
    const target = { source: first.source, args, key: keyOf(args) };
    last = { ...readTarget(run, isServer, target, { ...options, ...FOLLOWING }), target };
  }

  if (isWhole || walked.length >= list.shown.length) list.shown = walked;
  // A list that has turned out shorter does not grow again by itself.
  if (isWhole) list.wanted = walked.length;
  const pages = list.shown.map((page) => (isServer ? page.entry : update(runtime, page)).data);
  const end = list.shown.at(-1);
  const hasNextPage = end !== undefined && getNextArgs(pages.at(-1), end.slot.args) != null;
  return { list, pages, last, hasNextPage, isBusy };
}
