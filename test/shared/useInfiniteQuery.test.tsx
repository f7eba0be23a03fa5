/** @jest-environment jsdom */
import { expect, test } from '@jest/globals';
import { act } from '@testing-library/react';
import { clearCache, invalidate, updateEntries, useInfiniteQuery, useMutation } from 'headwater';
import { manual, mount, pass } from '../support/hooks.js';

async function twoPages() {
  const get = manual({ tags: ['list'] });
  const getNextArgs = (page, args) => (page.next ? { ...args, cursor: page.next } : undefined);
  const useList = (topic) => useInfiniteQuery(get, { topic }, { getNextArgs });
  const view = mount(useList, { props: 'a' });
  const more = () => act(async () => view.result.current.fetchNextPage());
  expect(view.result.current).toMatchObject({ status: 'loading', pages: [], hasNextPage: false });
  await get.calls[0].answer({ text: 'one', next: 2 });
  await more();
  await more();
  expect(view.result.current).toMatchObject({ isFetchingNextPage: true, isLoading: false });
  await get.calls[1].answer({ text: 'two', next: 3 });
  return {
    ...view,
    useList,
    more,
    calls: get.calls,
    shown: () => view.result.current.pages.map(({ text }) => text).join(),
  };
}

test('loads one page at a time, to the end', async () => {
  const { calls, more, shown, result } = await twoPages();
  expect([shown(), result.current.hasNextPage, calls.length]).toEqual(['one,two', true, 2]);
  await more();
  await calls[2].answer({ text: 'three' });
  await more();
  expect([shown(), result.current.hasNextPage]).toEqual(['one,two,three', false]);
  expect(calls.map(({ args }) => args.cursor)).toEqual([undefined, 2, 3]);
});

test('a failed page keeps the earlier ones, and can be tried again', async () => {
  const { calls, more, shown, result } = await twoPages();
  await more();
  await calls[2].fail(new Error('no'));
  expect([shown(), result.current.status, result.current.hasNextPage]).toEqual([
    'one,two',
    'error',
    true,
  ]);
  await more();
  expect(result.current.isFetchingNextPage).toBe(true);
  await calls[3].answer({ text: 'three' });
  expect([shown(), result.current.status]).toEqual(['one,two,three', 'success']);
});

test('invalidation follows a cursor that moved, and the old list shows until the new is whole', async () => {
  const { calls, dispatch, shown } = await twoPages();
  await dispatch(invalidate('list'));
  await calls[2].answer({ text: 'ONE', next: 20 });
  expect([shown(), calls.length]).toEqual(['one,two', 4]);
  expect(calls.at(-1).args.cursor).toBe(20);
  await calls.at(-1).answer({ text: 'TWO' });
  expect(shown()).toBe('ONE,TWO');
});

test('new arguments start again, and coming back shows as much as before', async () => {
  const { calls, rerender, shown, unmount, useList, store } = await twoPages();
  rerender('b');
  await calls[2].answer({ text: 'other', next: 2 });
  expect(shown()).toBe('other');
  unmount();
  expect(mount(useList, { store, props: 'a' }).seen[0].pages).toHaveLength(2);
  expect(calls).toHaveLength(3);
});

/** Rows in pages of two, each page after the last row of the one before. `answer` settles one call. */
async function rowsOf(rows, { byOffset, ...options } = {}) {
  const get = manual({ tags: (after) => ['rows', `after ${after}`], ...options });
  const getNextArgs = (page, after) => (byOffset ? after + 2 : page.at(-1));
  const useRows = () => useInfiniteQuery(get, 0, { getNextArgs });
  const view = mount(useRows);
  let answered = 0;
  function answer() {
    const { args, answer } = get.calls[answered++];
    const from = byOffset ? args : rows.indexOf(args) + 1;
    return answer(rows.slice(from, from + 2));
  }
  const answerAll = async () => {
    while (answered < get.calls.length) await answer();
  };
  await answer();
  await act(async () => view.result.current.fetchNextPage());
  await answer();
  const history = () => [...new Set(view.seen.map(({ pages }) => pages.join()))];
  return {
    ...view,
    get,
    useRows,
    answer,
    answerAll,
    history,
    shown: () => view.result.current.pages.join(),
  };
}

test('two readers share one list', async () => {
  const { useRows, store, answer, shown, get } = await rowsOf([1, 2, 3, 4, 5, 6]);
  const other = mount(useRows, { store });
  await act(async () => other.result.current.fetchNextPage());
  await answer();
  expect([shown(), other.result.current.pages.join(), get.calls.length]).toEqual([
    '1,2,3,4,5,6',
    '1,2,3,4,5,6',
    3,
  ]);
});

test.each([
  ['cursor', false, 'rows'],
  ['offset', true, 'rows'],
  ['offset, with one page invalidated', true, 'after 2'],
])('old and new pages are never mixed, by %s', async (_name, byOffset, tag) => {
  const rows = [1, 2, 3, 4, 5, 6];
  const { dispatch, answerAll, history, get } = await rowsOf(rows, { byOffset });
  rows.shift();
  await dispatch(invalidate(tag));
  await answerAll();
  expect([history(), get.calls.length]).toEqual([['', '1,2', '1,2,3,4', '2,3,4,5'], 4]);
});

test('a page from an earlier chain does not come back, and refetch waits for the whole list', async () => {
  const rows = [1, 2, 3, 4];
  const { result, answer, shown } = await rowsOf(rows);
  async function refetch() {
    let isDone = false;
    await act(async () => void result.current.refetch().then(() => (isDone = true)));
    await answer();
    expect(isDone).toBe(false);
    await answer();
    expect(isDone).toBe(true);
  }
  rows.unshift(9);
  await refetch();
  expect(shown()).toBe('9,1,2,3');
  rows.splice(0, 5, 1, 2, 'edited', 4);
  await refetch();
  expect(shown()).toBe('1,2,edited,4');
});

test('a refetch that fails halfway leaves the old list, and makes no further call', async () => {
  const rows = [1, 2, 3, 4, 5];
  const { dispatch, get, answer, shown, result } = await rowsOf(rows);
  rows.shift();
  await dispatch(invalidate('rows'));
  await answer();
  await get.calls[3].fail(new Error('no'));
  await pass(5000);
  expect([shown(), result.current.isError, get.calls.length]).toEqual(['1,2,3,4', true, 4]);
  await act(async () => result.current.fetchNextPage());
  await get.calls[4].answer([4, 5]);
  expect(shown()).toBe('2,3,4,5');
});

test('a page takes a write and a patch, and neither refetches the list', async () => {
  const { dispatch, get, shown, store } = await rowsOf([1, 2, 3, 4]);
  await dispatch(get.set(0, ['one', 2]));
  const optimistic = (_args, patch) => patch(get, 2, () => ['three', 4]);
  const save = manual();
  const { result } = mount(() => useMutation(save, { optimistic }), { store });
  await act(async () => void result.current.mutate());
  expect([shown(), get.calls.length]).toEqual(['one,2,three,4', 2]);
});

test('only the first page is polled, and the others follow it', async () => {
  const { get, answerAll } = await rowsOf([1, 2, 3, 4], { refetchIntervalMs: 1000 });
  await pass(1000);
  expect(get.calls).toHaveLength(3);
  await answerAll();
  expect(get.calls.map(({ args }) => args)).toEqual([0, 2, 0, 2]);
});

test('after a sign-out the list starts again', async () => {
  const { dispatch, answerAll, shown } = await rowsOf([1, 2, 3, 4]);
  await dispatch(clearCache());
  expect(shown()).toBe('');
  await answerAll();
  expect(shown()).toBe('1,2');
});

test('a later page that fails in a refresh does not lend its old rows to the new list', async () => {
  const rows = [1, 2, 3, 4, 5, 6];
  const { dispatch, get, answer, shown } = await rowsOf(rows, { byOffset: true });
  rows.shift();
  await dispatch(invalidate('rows'));
  await answer();
  await get.calls[3].fail(new Error('no'));
  expect(shown()).toBe('1,2,3,4');
});

test('a poll waits for the whole list, and counts from its last page', async () => {
  const { get, answer } = await rowsOf([1, 2, 3, 4], { refetchIntervalMs: 1000 });
  await pass(1000);
  await answer();
  await pass(5000);
  expect([get.calls.length, get.calls[3].signal.aborted]).toEqual([4, false]);
  await answer();
  await pass(900);
  expect(get.calls).toHaveLength(4);
  await pass(200);
  expect(get.calls).toHaveLength(5);
});

test('invalidations that come faster than pages still let a new list show', async () => {
  const rows = [1, 2, 3, 4];
  const { dispatch, answer, answerAll, shown } = await rowsOf(rows, { byOffset: true });
  rows[0] = 'edited';
  for (let round = 0; round < 10 && !shown().includes('edited'); round += 1) {
    await dispatch(invalidate('rows'));
    await answer();
  }
  expect(shown()).toBe('edited,2,3,4');
  rows[3] = 'last';
  await dispatch(invalidate('rows'));
  await answerAll();
  expect(shown()).toBe('edited,2,3,last');
});

test.each([0, 2])('page %i takes a patch and its undoing after a failed refresh', async (after) => {
  const { dispatch, get, shown, store } = await rowsOf([1, 2, 3, 4]);
  await dispatch(invalidate('rows'));
  await get.calls[2].fail(new Error('offline'));
  const save = manual();
  const optimistic = (_args, patch) => patch(get, after, (page) => [...page, 'new']);
  const { result } = mount(() => useMutation(save, { optimistic }), { store });
  await act(async () => void result.current.mutate());
  expect(shown()).toContain('new');
  await save.calls[0].fail(new Error('offline'));
  expect(shown()).toBe('1,2,3,4');
});

test('a later page that failed is called again when the network returns', async () => {
  const options = { staleMs: 60_000, refetchOnReconnect: true };
  const { result, get } = await rowsOf([1, 2, 3, 4], options);
  await act(async () => result.current.fetchNextPage());
  await get.calls[2].fail(new Error('offline'));
  await act(async () => void window.dispatchEvent(new Event('online')));
  expect(get.calls.map(({ args }) => args)).toEqual([0, 2, 4, 4]);
});

test('a reader whose list ends sooner does not cut another’s short', async () => {
  const { result, get, store, answer, shown } = await rowsOf([1, 2, 3, 4, 5, 6]);
  const preview = mount(() => useInfiniteQuery(get, 0, { getNextArgs: () => null }), { store });
  await act(async () => result.current.fetchNextPage());
  await answer();
  expect([shown(), preview.result.current.pages.join()]).toEqual(['1,2,3,4,5,6', '1,2']);
});

test('invalidating a later page’s tag gives a promise for the whole list', async () => {
  const { store, answer } = await rowsOf([1, 2, 3, 4]);
  let isDone = false;
  await act(async () => void store.dispatch(invalidate('after 2')).then(() => (isDone = true)));
  await answer();
  expect(isDone).toBe(false);
  await answer();
  expect(isDone).toBe(true);
});

/** Mounts a mutation that takes the first row off the first page. Gives what confirms it. */
async function dropFirstRow({ get, store }) {
  const save = manual();
  const optimistic = (_args, patch) => patch(get, 0, (page) => page.slice(1));
  const { result } = mount(() => useMutation(save, { optimistic }), { store });
  await act(async () => void result.current.mutate());
  return () => save.calls[0].answer();
}

test('a confirmed patch stays on a page that a refresh has replaced', async () => {
  const list = await rowsOf([...'abcd'], { byOffset: true });
  await list.dispatch(invalidate('rows'));
  await list.answer();
  await list.get.calls[3].fail(new Error('no'));
  const confirm = await dropFirstRow(list);
  await confirm();
  expect(list.shown()).toBe('b,c,d');
});

test('a write after a refresh that failed halfway does not join old rows to new', async () => {
  const rows = [...'abcd'];
  const { get, dispatch, answer, history } = await rowsOf(rows, { byOffset: true });
  rows.unshift('X');
  await dispatch(invalidate('rows'));
  await answer();
  await get.calls[3].fail(new Error('no'));
  await dispatch(updateEntries(get, (page) => page.map((row) => row.replace('d', 'D'))));
  await get.calls[4].answer(['b', 'c']);
  expect(history().slice(-3)).toEqual(['a,b,c,d', 'a,b,c,D', 'X,a,b,c']);
});

test('a page that was asked for under a patch follows the real data once that is undone', async () => {
  const { get, store, result, answerAll, shown } = await rowsOf([...'abcdef']);
  const save = manual();
  const optimistic = (_args, patch) => patch(get, 'b', (page) => page.slice(0, 1));
  const mutation = mount(() => useMutation(save, { optimistic }), { store });
  await act(async () => void mutation.result.current.mutate());
  await act(async () => result.current.fetchNextPage());
  await answerAll();
  await save.calls[0].fail(new Error('no'));
  await answerAll();
  expect(shown()).toBe('a,b,c,d,e,f');
});

test('a page that is set to a value leads where that value does', async () => {
  const { get, dispatch, result } = await rowsOf([...'abcd']);
  await dispatch(get.set(0, []));
  expect(result.current.pages).toEqual([[]]);
});

test('a reader that comes to end its list sooner takes no page from another', async () => {
  const { get, store, dispatch, shown } = await rowsOf([...'abcd']);
  const useUpTo = (last) =>
    useInfiniteQuery(get, 0, { getNextArgs: (page) => (page[1] === last ? null : page[1]) });
  mount(useUpTo, { store, props: 'z' }).rerender('b');
  await dispatch({ type: 'other' });
  expect(shown()).toBe('a,b,c,d');
});
