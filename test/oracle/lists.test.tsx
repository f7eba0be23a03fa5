/** @jest-environment jsdom */
// Seeded scripts on an infinite list, through Headwater and through TanStack Query.
import { expect, test } from '@jest/globals';
import * as tanstack from '@tanstack/react-query';
import { act } from '@testing-library/react';
import fc from 'fast-check';
import { defineProcedure, invalidate, updateEntries, useInfiniteQuery } from 'headwater';
import { sleep, unique } from '../support/async.js';
import { mount, newStore, pass } from '../support/hooks.js';

const NEXT = {
  byServer: ({ next }) => next,
  shortPageEnds: ({ rows }, at) => (rows.length < 2 ? undefined : at + 2),
  byLength: ({ rows }, at) => (rows.length === 0 ? undefined : at + rows.length),
};

function withHeadwater(read, getNextArgs, keepMs) {
  const store = newStore();
  const call = ({ args }) => read(args);
  const get = defineProcedure({ name: unique('list'), tags: ['list'], keepMs, call });
  return {
    useList: () => useInfiniteQuery(get, 0, { getNextArgs }),
    store,
    invalidate: () => store.dispatch(invalidate('list')),
    write: (update) => store.dispatch(updateEntries(get, update)),
  };
}

function withTanStack(read, getNext, gcTime) {
  const client = new tanstack.QueryClient();
  const options = {
    queryKey: ['list'],
    queryFn: ({ pageParam }) => read(pageParam),
    initialPageParam: 0,
    getNextPageParam: (page, _all, at) => getNext(page, at),
    staleTime: Infinity,
    gcTime,
  };
  return {
    useList() {
      const { data, ...rest } = tanstack.useInfiniteQuery(options, client);
      return { ...rest, pages: data?.pages ?? [] };
    },
    invalidate: () => client.invalidateQueries(),
    write: (update) =>
      client.setQueryData(['list'], (data) => ({ ...data, pages: data.pages.map(update) })),
  };
}

const textOf = ({ pages }) => pages.map(({ rows }) => rows.join()).join('|');

/** Gives, for each step, the calls made, every list rendered, and whether there is more. */
async function play(withLibrary, { steps, rule, keepMs }) {
  let rows = [...'abcdefghi'];
  const calls = [];
  function read(at) {
    calls.push(at);
    const page = { rows: rows.slice(at, at + 2), next: at + 2 < rows.length ? at + 2 : undefined };
    return sleep(10).then(() => page);
  }
  const library = withLibrary(read, NEXT[rule], keepMs);
  const { result, seen, unmount } = mount(library.useList, { store: library.store });
  const remove = (row) => (some) => some.filter((one) => one !== row);
  const STEPS = {
    start() {},
    more: () => result.current.hasNextPage && result.current.fetchNextPage(),
    invalidate: library.invalidate,
    refetch: () => result.current.refetch(),
    grow: (pick) =>
      (rows = [...Array.from({ length: pick }, (_, at) => `${rows.length}.${at}`), ...rows]),
    shrink: (pick) => (rows = rows.slice(0, pick)),
    remove(pick) {
      const without = remove(rows[pick]);
      rows = without(rows);
      library.write((page) => ({ ...page, rows: without(page.rows) }));
    },
  };
  const history = [];
  for (const [kind, pick] of [['start'], ...steps]) {
    seen.splice(0, seen.length - 1);
    await act(async () => void STEPS[kind](pick));
    for (let turn = 0; turn < 20; turn += 1) await pass(10);
    const rendered = [...new Set(seen.map(textOf))];
    history.push({ kind, calls: calls.splice(0), rendered, hasMore: result.current.hasNextPage });
  }
  unmount();
  return history;
}

const KINDS = ['more', 'more', 'more', 'invalidate', 'refetch', 'grow', 'shrink', 'remove'];

test('a list shows what TanStack Query’s does, with the same calls', () => {
  const script = fc.record({
    steps: fc.array(fc.tuple(fc.constantFrom(...KINDS), fc.nat(6)), { maxLength: 12, size: 'max' }),
    rule: fc.constantFrom(...Object.keys(NEXT)),
    keepMs: fc.constantFrom(0, 300_000),
  });
  const property = fc.asyncProperty(script, async (one) => {
    expect(await play(withHeadwater, one)).toEqual(await play(withTanStack, one));
  });
  return fc.assert(property, { seed: 1, numRuns: Number(process.env.ORACLE_RUNS ?? 20) });
}, 300_000);
