/** @jest-environment jsdom */
// Writes beside calls, signing out, and identity.
import { describe, expect, jest, test } from '@jest/globals';
import { act } from '@testing-library/react';
import {
  clearCache,
  defineProcedure,
  invalidate,
  removeEntry,
  updateEntries,
  useMutation,
  useQuery,
} from 'headwater';
import { useDispatch } from 'react-redux';
import { createRestoringStore, manual, mount, pass } from '../support/hooks.js';

const start = (step) => act(async () => void step());

describe('a write', () => {
  test('whose updater gives undefined is none, and the first load lands', async () => {
    const get = manual();
    const { result, dispatch } = mount(() => useQuery(get));
    await dispatch(get.set(undefined, (old) => old && [...old, 'new']));
    expect(result.current.status).toBe('loading');
    await get.calls[0].answer(['loaded']);
    expect(result.current.data).toEqual(['loaded']);
  });

  test.each([
    ['set', (get, update) => get.set(undefined, update)],
    ['updateEntries', updateEntries],
  ])('by %s, made from data that is out of date, leaves it so', async (_name, write) => {
    const get = manual({ tags: ['a'] });
    const { store, dispatch, unmount } = mount(() => useQuery(get));
    await get.calls[0].answer(['old']);
    unmount();
    await dispatch(invalidate('a'));
    await dispatch(write(get, (old) => [...old, 'liked']));
    const { result } = mount(() => useQuery(get), { store });
    expect([result.current.data, get.calls.length]).toEqual([['old', 'liked'], 2]);
  });

  test('in onSuccess does not cancel the refetch that the mutation asked for', async () => {
    const [get, save] = [manual({ tags: ['a'] }), manual()];
    const { result } = mount(() => {
      const dispatch = useDispatch();
      const onSuccess = (data) => dispatch(get.set(undefined, data));
      return [useQuery(get), useMutation(save, { invalidates: ['a'], onSuccess })];
    });
    await get.calls[0].answer('old');
    await start(() => result.current[1].mutate());
    await save.calls[0].answer('set');
    expect(result.current[0]).toMatchObject({ data: 'set', isFetching: true });
    await get.calls[1].answer('refetched');
    expect([result.current[0].data, get.calls.length]).toEqual(['refetched', 2]);
  });

  test('that is optimistic shows once, although a refetch brings it too', async () => {
    const [get, save] = [manual(), manual()];
    const optimistic = (item, patch) => patch(get, undefined, (items) => [...items, item]);
    const { result, seen, store } = mount(() => [useQuery(get), useMutation(save, { optimistic })]);
    await get.calls[0].answer([]);
    await start(() => result.current[1].mutate('a'));
    await start(() => result.current[0].refetch());
    await get.calls[1].answer(['a']);
    await save.calls[0].answer();
    expect(get.select()(store.getState())).toEqual(['a']);
    await get.calls[2].answer(['a', 'other']);
    expect([...new Set(seen.map(([{ data }]) => data?.join()))]).toEqual([
      undefined,
      '',
      'a',
      'a,other',
    ]);
  });

  test.each([
    ['adds an item', (items) => [...items, 'a'], ['a'], ['a']],
    ['sets a field', (item) => ({ ...item, isDone: true }), { id: 1 }, { id: 1, isDone: true }],
  ])('that is optimistic and %s shows once on a first load', async (_name, change, data, shown) => {
    const [get, save] = [manual(), manual()];
    const optimistic = (_, patch) => patch(get, undefined, change);
    const { result } = mount(() => [useQuery(get), useMutation(save, { optimistic })]);
    await start(() => result.current[1].mutate());
    await get.calls.at(-1).answer(data);
    expect(result.current[0].data).toEqual(shown);
  });

  test('to every entry, and the removal of one', async () => {
    const get = manual();
    const { result, dispatch, store } = mount(() => [
      useQuery(get, 1),
      useQuery(get, 2),
      useQuery(get, 3),
    ]);
    await get.calls[0].answer(10);
    await get.calls[1].answer(20);
    await dispatch(updateEntries(get, (data) => (data > 10 ? data + 1 : undefined)));
    expect(result.current.map(({ data }) => data)).toEqual([10, 21, undefined]);
    await dispatch(get.prefetch(4));
    for (const id of [1, 4]) await dispatch(removeEntry(get, id));
    await get.calls[3].answer('removed');
    expect([result.current[0].status, get.select(4)(store.getState())]).toEqual([
      'loading',
      undefined,
    ]);
    expect(get.calls.map(({ args }) => args)).toEqual([1, 2, 3, 4, 1]);
  });
});

describe('a mutation’s callbacks', () => {
  test('are the latest, and those of one call come after them', async () => {
    const [save, heard] = [manual(), []];
    const listen = (who) =>
      Object.fromEntries(
        ['onSuccess', 'onError', 'onSettled'].map((name) => [
          name,
          (...given) => heard.push([who, name, ...given]),
        ]),
      );
    const { result, rerender } = mount((who) => useMutation(save, listen(who)), { props: 'old' });
    await start(() => result.current.mutate(1, listen('call')));
    rerender('new');
    await save.calls[0].answer('ok');
    expect(result.current).toMatchObject({ isSuccess: true, isError: false });
    await start(() => result.current.mutate(2));
    const error = new Error('no');
    await save.calls[1].fail(error);
    expect(heard).toEqual([
      ['new', 'onSuccess', 'ok', 1],
      ['new', 'onSettled', 'ok', undefined, 1],
      ['call', 'onSuccess', 'ok', 1],
      ['call', 'onSettled', 'ok', undefined, 1],
      ['new', 'onError', error, 2],
      ['new', 'onSettled', undefined, error, 2],
    ]);
  });

  test('may clear the cache, as at sign-in, and the result still shows', async () => {
    const save = manual();
    const { result, store } = mount(() =>
      useMutation(save, { onSuccess: () => store.dispatch(clearCache()) }),
    );
    await start(() => result.current.mutate());
    await save.calls[0].answer('Ada');
    expect(result.current.data).toBe('Ada');
  });
});

describe.each([
  ['clearCache', clearCache],
  ['a reset of the root reducer', () => ({ type: 'restore' })],
])('after %s', (_name, signOut) => {
  test('a call that was out does not land, with or without a reader', async () => {
    const [get, store] = [manual(), createRestoringStore()];
    store.dispatch(get.prefetch('unread'));
    store.dispatch(signOut());
    await get.calls[0].answer('private');
    const { result, dispatch } = mount(() => useQuery(get), { store });
    await dispatch(signOut());
    await get.calls[1].answer('private');
    expect(store.getState().iguazuRPC).toEqual({});
    await get.calls[2].answer('public');
    expect(result.current.data).toBe('public');
  });

  test('no hook shows anything from before', async () => {
    const [get, save, onSettled] = [manual(), manual(), jest.fn()];
    const optimistic = (_args, patch) => patch(get, 1, () => 'private');
    const { result, seen, dispatch } = mount(
      () => [
        useQuery(get, 1, { keepPreviousData: true, select: String }),
        useMutation(save),
        useMutation(save, { optimistic, onSettled }),
      ],
      { store: createRestoringStore() },
    );
    await get.calls[0].answer('private');
    await start(() => [1, 2].forEach((at) => result.current[at].mutate()));
    await save.calls[0].answer('private');
    await dispatch(signOut());
    seen.splice(0, seen.length - 1);
    await save.calls[1].answer('private');
    await get.calls[1].answer('public');
    expect(JSON.stringify(seen)).not.toContain('private');
    expect([result.current.map(({ status }) => status), onSettled.mock.calls]).toEqual([
      ['success', 'idle', 'idle'],
      [],
    ]);
  });
});

test('a restored state is no sign-out', async () => {
  const [get, store] = [manual(), createRestoringStore()];
  const { result, dispatch } = mount(() => useQuery(get), { store });
  await dispatch({ type: 'restore', state: { iguazuRPC: {} } });
  await get.calls[0].answer('data');
  expect([result.current.data, get.calls.length]).toEqual(['data', 1]);
});

describe('identity', () => {
  test('arguments that are changed in place do not change another reader’s call', async () => {
    const get = manual({ refetchOnFocus: true });
    const args = { filter: { ids: [1], from: new URLSearchParams('a=1') } };
    mount(() => useQuery(get, args));
    await get.calls[0].answer('one');
    args.filter.ids[0] = 2;
    args.filter.from.set('a', 2);
    await start(() => window.dispatchEvent(new Event('focus')));
    expect(get.calls[1].args).toEqual({ filter: { ids: [1], from: new URLSearchParams('a=1') } });
  });

  test('an instance that was changed in place does not change a later reader’s call', async () => {
    class Filter {
      constructor(public colour) {}
    }
    const [get, filter] = [manual({ staleMs: 0 }), new Filter('red')];
    const { rerender } = mount((args) => useQuery(get, args), { props: { filter } });
    await get.calls[0].answer('red');
    filter.colour = 'blue';
    rerender({ filter });
    await get.calls[1].answer('blue');
    rerender({ filter: new Filter('red') });
    await pass();
    expect(get.calls[2].args.filter.colour).toBe('red');
  });

  test('a stable select keeps its result through an equal refetch', async () => {
    const [get, select] = [manual(), (rows) => new Map(rows)];
    const { result, seen } = mount(() => useQuery(get, 1, { select }));
    await get.calls[0].answer([[1, 2]]);
    await start(() => result.current.refetch());
    await get.calls[1].answer([[1, 2]]);
    expect(new Set(seen.map(({ data }) => data).filter(Boolean)).size).toBe(1);
  });

  test('refetch runs a procedure’s new code after a hot reload', async () => {
    jest.spyOn(console, 'warn').mockImplementation(() => {});
    const define = (text) => defineProcedure({ name: 'reloaded', call: () => text });
    const { result, rerender } = mount((get) => useQuery(get), { props: define('old') });
    await pass();
    rerender(define('new'));
    await act(() => result.current.refetch());
    expect(result.current.data).toBe('new');
  });

  test('isPreviousData tells that the data is the last arguments’', async () => {
    const get = manual();
    const { result, rerender } = mount((id) => useQuery(get, id, { keepPreviousData: true }), {
      props: 1,
    });
    await get.calls[0].answer('one');
    rerender(2);
    expect(result.current).toMatchObject({ data: 'one', isPreviousData: true, isSuccess: true });
    await get.calls[1].answer('two');
    expect(result.current).toMatchObject({ data: 'two', isPreviousData: false });
  });
});
