// The engine's part of Redux state: slice → table → key → entry. Only settled data lives here.
import type { ErrorRecord } from '../errors/record.js';
import { singleton } from '../singleton.js';
import { isObject } from '../values.js';

export interface Entry {
  data?: unknown;
  error?: ErrorRecord;
  /** The next reader calls again. Until that call lands, any `data` is still shown. */
  stale?: true;
  /** The entry is kept only for the components that show it. A dispatch outside a loader calls again. */
  held?: true;
  tags?: readonly string[];
}

/** The state of one of Headwater's reducers. Read it through the selectors. */
export type CacheState = Record<string, Record<string, Entry>>;

/** One reducer, and where the app mounted it. */
export interface Slice {
  /** The name under which the reducer is exported. */
  id: string;
  /** The key in the root state at which the reducer is looked for by default. */
  key: string;
  getToState(state: never): unknown;
}

export interface Table {
  slice: Slice;
  name: string;
}

type Changes = Record<string, Record<string, Record<string, Entry | null>>>;

export const WRITE = '@@headwater/write';
export const CLEAR = '@@headwater/clear';

const slices = singleton('slices', () => new Map<string, Slice>());

/** By default the slice is found at `state[key]`, or `state.get(key)` in an Immutable root. */
export function createSlice(id: string, key: string): Slice {
  const getToState = (state: Record<string, unknown> | Map<string, unknown>): unknown =>
    typeof state.get === 'function' ? state.get(key) : (state as Record<string, unknown>)[key];
  if (!slices.has(id)) slices.set(id, { id, key, getToState });
  return slices.get(id)!;
}

/** The initial states that the reducers have made. Meeting one later means that its reducer was reset. */
const blanks = singleton('blanks', () => new WeakSet<object>());

/** Whether one of the reducers has started afresh between these two states. */
export const hasBeenReset = (before: unknown, after: unknown): boolean =>
  [...slices.values()].some((slice) => {
    const [was, is] = [findBranch(before, slice), findBranch(after, slice)];
    return was && is && was !== is && blanks.has(is);
  });

export function reduce(
  slice: Slice,
  given: CacheState | undefined,
  action: { type: unknown },
): CacheState {
  if (!given || action.type === CLEAR) {
    const blank = {};
    blanks.add(blank);
    return blank;
  }
  // An app with an Immutable root may have passed its whole preloaded state through `fromJS`.
  const { toJS } = given as { toJS?: unknown };
  const state = typeof toJS === 'function' ? (toJS.call(given) as CacheState) : given;
  const tables = action.type === WRITE && (action as { changes?: Changes }).changes?.[slice.id];
  if (!tables) return state;
  const next = { ...state };
  for (const name in tables) {
    const changes = tables[name]!;
    const table = (next[name] = Object.assign({}, state[name]));
    for (const key in changes) {
      if (changes[key]) table[key] = changes[key];
      else delete table[key];
    }
  }
  return next;
}

/** Reads the state, and gathers writes for one action. Reads see the writes gathered so far. */
export class Cache {
  changes: Changes | undefined;

  constructor(private readonly getState: () => unknown) {}

  branch(slice: Slice): CacheState {
    const branch = slice.getToState(this.getState() as never);
    if (isObject(branch)) return branch as CacheState;
    throw new Error(`Mount ${slice.id} at ${slice.key}, or set getToState.`);
  }

  get({ slice, name }: Table, key: string): Entry | undefined {
    const changed = this.changes?.[slice.id]?.[name]?.[key];
    return changed === undefined ? this.branch(slice)[name]?.[key] : (changed ?? undefined);
  }

  entries({ slice, name }: Table): [string, Entry][] {
    const table = { ...this.branch(slice)[name], ...this.changes?.[slice.id]?.[name] };
    return Object.entries(table).filter((pair): pair is [string, Entry] => !!pair[1]);
  }

  /** Every table of every reducer that is mounted. */
  tables(): Table[] {
    const tables: Table[] = [];
    for (const slice of slices.values()) {
      const branch = findBranch(this.getState(), slice);
      if (!branch) continue;
      for (const name in { ...branch, ...this.changes?.[slice.id] }) tables.push({ slice, name });
    }
    return tables;
  }

  /** `undefined` removes the entry. */
  set(table: Table, key: string, entry: Entry | undefined): void {
    if (!entry && !this.get(table, key)) return;
    const tables = ((this.changes ??= {})[table.slice.id] ??= Object.create(
      null,
    ) as Changes[string]);
    (tables[table.name] ??= {})[key] = entry ?? null;
  }
}

/** A reducer's branch, if the state has it. An app need not mount or send every reducer it imports. */
export function findBranch(state: unknown, slice: Slice): CacheState | undefined {
  try {
    const branch = slice.getToState(state as never);
    return isObject(branch) ? (branch as CacheState) : undefined;
  } catch {
    return undefined;
  }
}

export const findBranches = (
  state: unknown,
  among: Iterable<Slice> = slices.values(),
): CacheState[] => [...among].map((slice) => findBranch(state, slice)).filter((branch) => !!branch);
