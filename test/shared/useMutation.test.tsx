/** @jest-environment jsdom */
import { expect, jest, test } from '@jest/globals';
import { act } from '@testing-library/react';
import { clearCache, HttpError, useMutation, useQuery } from 'headwater';
import { manual, mount, pass } from '../support/hooks.js';

async function listWithSave(options = {}) {
  const [list, save] = [manual({ tags: ['list'] }), manual({ retries: 3 })];
  const optimistic = (item, patch) => patch(list, undefined, (items) => [...items, item]);
  const view = mount(() => ({
    query: useQuery(list),
    mutation: useMutation(save, { optimistic, ...options }),
  }));
  await list.calls[0].answer(['start']);
  return {
    ...view,
    list,
    save,
    shown: () => view.result.current.query.data.join(),
    mutate: (item) => act(async () => void view.result.current.mutation.mutate(item)),
  };
}

test('is pending, then gives its result and invalidates', async () => {
  const onSuccess = jest.fn();
  const { result, list, save, mutate, shown } = await listWithSave({
    optimistic: undefined,
    invalidates: (_item, data) => [data.tag],
    onSuccess,
  });
  expect(result.current.mutation).toMatchObject({ status: 'idle', isPending: false });
  await mutate('a');
  expect(result.current.mutation).toMatchObject({ status: 'pending', isPending: true });
  await save.calls[0].answer({ tag: 'list' });
  expect(result.current.mutation).toMatchObject({
    status: 'success',
    isPending: false,
    data: { tag: 'list' },
  });
  expect(onSuccess.mock.calls).toEqual([[{ tag: 'list' }, 'a']]);
  await list.calls[1].answer(['start', 'a']);
  expect(shown()).toBe('start,a');
  act(() => result.current.mutation.reset());
  expect(result.current.mutation.status).toBe('idle');
});

test('is never shared, retried, aborted or cached', async () => {
  const { save, mutate, unmount, store } = await listWithSave();
  await mutate('same');
  await mutate('same');
  unmount();
  await save.calls[0].fail(new HttpError(503));
  await pass(60_000);
  expect(save.calls.map(({ signal }) => signal.aborted)).toEqual([false, false]);
  await save.calls[1].answer('saved');
  expect(store.getState().iguazuRPC).not.toHaveProperty(save.name);
});

test('a failed save leaves a loaded list untouched', async () => {
  const [onError, error] = [jest.fn(), new HttpError(500)];
  const { result, list, save, mutate, shown } = await listWithSave({
    invalidates: ['list'],
    onError,
  });
  const before = result.current.query.data;
  await mutate('a');
  expect(shown()).toBe('start,a');
  await save.calls[0].fail(error);
  expect(result.current.query.data).toBe(before);
  expect(result.current.mutation).toMatchObject({ status: 'error', error });
  expect([onError.mock.calls, list.calls.length]).toEqual([[[error, 'a']], 1]);
});

const orders = ['012', '021', '102', '120', '201', '210'];
test.each(orders)(
  'three overlapping updates settle in order %s, whichever of them fail',
  async (order) => {
    for (let failing = 0; failing < 8; failing += 1) {
      const { save, mutate, shown, list, store, unmount } = await listWithSave();
      let expected = ['start', '0', '1', '2'];
      for (const item of '012') await mutate(item);
      for (const item of order) {
        if (failing & (1 << item)) {
          expected = expected.filter((one) => one !== item);
          await save.calls[item].fail(new Error('no'));
        } else await save.calls[item].answer('ok');
        expect(shown()).toBe(expected.join());
      }
      expect(list.select()(store.getState())).toEqual(expected);
      unmount();
    }
  },
);

test('refetches wait for the last overlapping update, so none shows twice', async () => {
  const { list, save, mutate, shown, result } = await listWithSave({ invalidates: ['list'] });
  await act(async () => void result.current.query.refetch());
  await mutate('a');
  await mutate('b');
  await list.calls[1].answer(['start', 'a']);
  await save.calls[0].answer('ok');
  expect([shown(), list.calls.length]).toEqual(['start,a,b', 2]);
  await save.calls[1].answer('ok');
  await list.calls[2].answer(['start', 'A', 'B']);
  expect([shown(), list.calls.length]).toEqual(['start,A,B', 3]);
});

test('after clearCache, a mutation in flight writes nothing', async () => {
  const onSuccess = jest.fn();
  const { list, save, mutate, shown, dispatch, result } = await listWithSave({ onSuccess });
  await mutate('private');
  await dispatch(clearCache());
  await list.calls[1].answer(['empty']);
  await save.calls[0].answer('ok');
  expect([shown(), result.current.mutation.isPending, onSuccess.mock.calls]).toEqual([
    'empty',
    false,
    [],
  ]);
});

async function savingWhileLoading() {
  const [list, save] = [manual(), manual()];
  const optimistic = (item, patch) => patch(list, undefined, (items) => [...items, item]);
  const { result } = mount(() => ({ ...useMutation(save, { optimistic }), query: useQuery(list) }));
  await act(async () => void result.current.mutate('a'));
  return { list, save, result };
}

test('a read that fails under a patch is not made again and again', async () => {
  const { list, result } = await savingWhileLoading();
  await list.calls[0].fail(new HttpError(401));
  expect([result.current.query.status, list.calls.length]).toEqual(['error', 1]);
});

test('a read from before a confirmed patch cannot undo it', async () => {
  const { list, save, result } = await savingWhileLoading();
  await save.calls[0].answer('ok');
  await list.calls[0].answer([]);
  await list.calls[1].answer(['a']);
  expect(result.current.query.data).toEqual(['a']);
});

test('a patch that built on one that was undone is skipped, and reported', async () => {
  const { list, save, mutate, shown, result } = await listWithSave({
    optimistic: (update, patch) => patch(list, undefined, update),
  });
  await mutate((items) => [...items, 'a']);
  await mutate(([first, second]) => [first, second.toUpperCase()]);
  expect(shown()).toBe('start,A');
  console.error.mockImplementation(() => {});
  await save.calls[0].fail(new Error('no'));
  await save.calls[1].answer('ok');
  expect([shown(), result.current.mutation.status]).toEqual(['start', 'success']);
  expect(console.error.mock.calls.splice(0)[0]).toMatchObject([{ name: 'TypeError' }]);
});
