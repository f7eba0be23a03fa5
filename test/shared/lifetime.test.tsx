/** @jest-environment jsdom */
import { describe, expect, jest, test } from '@jest/globals';
import { act } from '@testing-library/react';
import { clearCache, HttpError, invalidate, json, useAsync, useQuery } from 'headwater';
import { manual, mount, newStore, pass } from '../support/hooks.js';

const fire = (name) => act(async () => void window.dispatchEvent(new Event(name)));

function useLoaderOf(get) {
  const { data, isLoading, loadErrors } = useAsync(({ store }) => ({
    data: () => store.dispatch(get.query(1)),
  }));
  return { data, isLoading: isLoading(), error: loadErrors.data };
}

describe.each([
  ['useQuery', (get) => useQuery(get, 1)],
  ['a loader', useLoaderOf],
])('the life of an entry read by %s', (_name, useRead) => {
  async function loaded(options, data = 'old') {
    const get = manual(options);
    const view = mount(() => useRead(get));
    await get.calls[0].answer(data);
    return {
      ...view,
      get,
      calls: get.calls,
      again: () => mount(() => useRead(get), { store: view.store }),
    };
  }

  test('it stays fresh by default', async () => {
    const { calls, again } = await loaded();
    await pass(86_400_000);
    await fire('focus');
    await fire('online');
    expect([again().result.current.data, calls.length]).toEqual(['old', 1]);
  });

  test('past staleMs a new reader refetches, and sees the old data meanwhile', async () => {
    const { calls, again, result } = await loaded({ staleMs: 5000 });
    await pass(4999);
    again();
    await pass(1);
    expect(calls).toHaveLength(1);
    expect(again().result.current).toMatchObject({ data: 'old', isLoading: false });
    await calls[1].answer('new');
    expect([result.current.data, calls.length]).toEqual(['new', 2]);
  });

  test('staleMs: 0 does not loop', async () => {
    const { calls, dispatch, rerender } = await loaded({ staleMs: 0 });
    await pass(10_000);
    rerender();
    await dispatch({ type: 'other' });
    expect(calls).toHaveLength(1);
  });

  test.each([
    ['refetchOnFocus', 'focus'],
    ['refetchOnReconnect', 'online'],
  ])('%s refetches once it is stale, until unmounted', async (option, event) => {
    const { calls, result, unmount } = await loaded({ [option]: true, staleMs: 1000 });
    await fire(event);
    expect(calls).toHaveLength(1);
    await pass(1000);
    await fire(event);
    expect(result.current).toMatchObject({ data: 'old', isLoading: false });
    await calls[1].answer('new');
    expect(result.current.data).toBe('new');
    unmount();
    await pass(1000);
    await fire(event);
    expect(calls).toHaveLength(2);
  });

  test('a reconnection while the page is hidden is made up for, once, when it is shown', async () => {
    const { calls } = await loaded({ refetchOnReconnect: true });
    await fire('visibilitychange');
    const hidden = jest.spyOn(document, 'hidden', 'get').mockReturnValue(true);
    await fire('online');
    expect(calls).toHaveLength(1);
    hidden.mockRestore();
    await fire('visibilitychange');
    await calls[1].answer('new');
    await fire('visibilitychange');
    expect(calls).toHaveLength(2);
  });

  test('an interval makes one call for all readers, and rests while the page is hidden', async () => {
    const { calls, again } = await loaded({ refetchIntervalMs: 1000 });
    await pass(300);
    again();
    await pass(700);
    await calls[1].answer('new');
    await pass(999);
    expect(calls).toHaveLength(2);
    const hidden = jest.spyOn(document, 'hidden', 'get').mockReturnValue(true);
    await pass(10_000);
    expect(calls).toHaveLength(2);
    hidden.mockRestore();
    await pass(1000);
    expect(calls).toHaveLength(3);
  });

  test('an overdue entry is polled even on a page that keeps rendering', async () => {
    const [get, store] = [manual({ refetchIntervalMs: 500 }), newStore()];
    store.dispatch(get.set(1, 'old'));
    await pass(600);
    const { dispatch } = mount(() => useRead(get), { store });
    await dispatch({ type: 'other' });
    await pass(100);
    expect(get.calls).toHaveLength(1);
  });

  test('a failure is retried twice, with backoff', async () => {
    const get = manual({ retries: undefined });
    const { result } = mount(() => useRead(get));
    for (const [index, waitMs] of [500, 1000].entries()) {
      await get.calls[index].fail(new HttpError(503));
      await pass(waitMs * 0.7);
      expect([get.calls.length, result.current.isLoading]).toEqual([index + 1, true]);
      await pass(waitMs * 0.3);
    }
    await get.calls[2].fail(new HttpError(500));
    await pass(60_000);
    expect([result.current.error.status, get.calls.length]).toEqual([500, 3]);
  });

  const busy = (status, retryAfter) =>
    json({ status, text: async () => '', headers: new Map([['Retry-After', retryAfter]]) }).catch(
      (error) => error,
    );

  test.each([408, 429, 503])('a %i is retried after its Retry-After', async (status) => {
    const get = manual({ retries: 1 });
    const { result } = mount(() => useRead(get));
    await get.calls[0].fail(await busy(status, '7'));
    await pass(6999);
    expect(get.calls).toHaveLength(1);
    await pass(1);
    await get.calls[1].answer('second');
    expect(result.current.data).toBe('second');
  });

  test('but is shown at once if that is past the timeout', async () => {
    const get = manual({ retries: 1 });
    const { result } = mount(() => useRead(get));
    await get.calls[0].fail(await busy(429, '3600'));
    expect(result.current.error).toMatchObject({ status: 429, retryAfterMs: 3_600_000 });
  });

  test('another 4xx is not retried', async () => {
    const get = manual({ retries: 5 });
    const { result } = mount(() => useRead(get));
    await get.calls[0].fail(new HttpError(403));
    await pass(60_000);
    expect([result.current.error.status, get.calls.length]).toEqual([403, 1]);
  });

  test('a call that never settles times out', async () => {
    const get = manual();
    const { result } = mount(() => useRead(get));
    await pass(30_000);
    expect([result.current.error.name, get.calls[0].signal.aborted]).toEqual([
      'TimeoutError',
      true,
    ]);
  });

  test('invalidate refetches what is shown, keeping unchanged parts', async () => {
    const { calls, dispatch, result } = await loaded(
      { tags: (id) => [`item:${id}`] },
      { same: [{ id: 1 }], count: 1 },
    );
    const before = result.current.data;
    await dispatch(invalidate(['item:2']));
    expect(calls).toHaveLength(1);
    await dispatch(invalidate('item:1'));
    expect(result.current.data).toBe(before);
    await calls[1].answer({ same: [{ id: 1 }], count: 2 });
    expect(result.current.data.count).toBe(2);
    expect(result.current.data.same).toBe(before.same);
  });

  test('invalidate leaves what is not shown for its next reader', async () => {
    const { calls, dispatch, unmount, again } = await loaded({ tags: ['items'] });
    unmount();
    await dispatch(invalidate('items'));
    expect(calls).toHaveLength(1);
    expect([again().result.current.data, calls.length]).toEqual(['old', 2]);
  });

  test.each([
    ['its arguments', ['items']],
    ['its result', (_id, data) => (data ? ['items'] : [])],
  ])('a call in flight, tagged by %s, is made again when invalidated', async (_by, tags) => {
    const get = manual({ tags });
    const { dispatch, seen } = mount(() => useRead(get));
    await dispatch(invalidate('items'));
    await get.calls[0].answer('outdated');
    await get.calls[1].answer('current');
    expect([...new Set(seen.map(({ data }) => data))]).toEqual([undefined, 'current']);
  });

  test('the call and its request are aborted when the last reader leaves', async () => {
    let signal;
    const store = newStore((_url, init) => ((signal = init.signal), new Promise(() => {})));
    const get = manual({ call: ({ fetchClient }) => fetchClient('/api') });
    const [first, second] = [
      mount(() => useRead(get), { store }),
      mount(() => useRead(get), { store }),
    ];
    first.unmount();
    await pass();
    expect(signal.aborted).toBe(false);
    second.unmount();
    await pass();
    expect(signal.aborted).toBe(true);
  });

  test('a call that other code awaits runs on', async () => {
    const get = manual();
    const { store, unmount } = mount(() => useRead(get));
    const { promise } = store.dispatch(get.query(1));
    unmount();
    await pass();
    await get.calls[0].answer('data');
    await expect(promise).resolves.toBe('data');
  });

  test('it is evicted keepMs after the last reader left, and leaves no timer', async () => {
    const { get, store, unmount } = await loaded();
    await pass(600_000);
    unmount();
    await pass(299_999);
    expect(get.select(1)(store.getState())).toBe('old');
    await pass(1);
    expect([store.getState().iguazuRPC[get.name], jest.getTimerCount()]).toEqual([{}, 0]);
  });

  test('clearCache forgets everything, and no call in flight brings it back', async () => {
    const { get, calls, store, dispatch, result } = await loaded();
    await dispatch(get.prefetch(2));
    await dispatch(clearCache());
    expect(result.current).toMatchObject({ data: undefined, isLoading: true });
    await calls[1].answer('private');
    expect(store.getState().iguazuRPC).toEqual({});
    await calls[2].answer('signed out');
    expect(result.current.data).toBe('signed out');
  });
});

test('a hook’s own freshness options win over the procedure’s', async () => {
  const get = manual({ refetchIntervalMs: 60_000 });
  mount(() => useQuery(get, 1, { refetchIntervalMs: 100 }));
  await get.calls[0].answer('old');
  await pass(100);
  expect(get.calls).toHaveLength(2);
});

test('it needs no global addEventListener, which a hand-made jsdom lacks', async () => {
  // Here `window` is the global object, so only the receiver can tell the two apart.
  const receivers = ['addEventListener', 'removeEventListener'].map(
    (name) => jest.spyOn(window, name).mock.contexts,
  );
  const get = manual();
  mount(() => useQuery(get, 1, { staleMs: 1 })).unmount();
  expect(receivers.map((all) => all.length > 0 && all.every(Boolean))).toEqual([true, true]);
});

test('age does not follow the wall clock', async () => {
  const get = manual({ staleMs: 1000 });
  const { store } = mount(() => useQuery(get, 1));
  await get.calls[0].answer('old');
  jest.setSystemTime(Date.now() + 86_400_000);
  mount(() => useQuery(get, 1), { store });
  expect(get.calls).toHaveLength(1);
});
