/** @jest-environment jsdom */
import { expect, test } from '@jest/globals';
import { act } from '@testing-library/react';
import { invalidate, useInfiniteQuery } from 'headwater';
import { manual, mount } from '../support/hooks.js';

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

test('invalidation follows a cursor that moved, and the list never shrinks', async () => {
  const { calls, dispatch, shown } = await twoPages();
  await dispatch(invalidate('list'));
  await calls[2].answer({ text: 'ONE', next: 20 });
  expect(shown()).toBe('ONE,two');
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
