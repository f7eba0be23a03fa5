/** @jest-environment jsdom */
import { describe, expect, test } from '@jest/globals';
import { act, render } from '@testing-library/react';
import { clearCache, defineProcedure, useAsync, useQuery } from 'headwater';
import { startTransition, StrictMode, Suspense, useState } from 'react';
import { Provider } from 'react-redux';
import { storeWith } from '../../fixtures/apps/store.js';
import { manual, mount, newStore, pass } from '../support/hooks.js';

describe('useQuery', () => {
  test('loads once, however many read it', async () => {
    const get = manual();
    const { result } = mount(() => [useQuery(get, { a: 1, b: 2 }), useQuery(get, { b: 2, a: 1 })]);
    expect(result.current[0]).toMatchObject({
      status: 'loading',
      isLoading: true,
      isFetching: true,
      data: undefined,
    });
    await get.calls[0].answer('data');
    for (const one of result.current)
      expect(one).toMatchObject({
        status: 'success',
        isLoading: false,
        isFetching: false,
        data: 'data',
      });
    expect(get.calls).toHaveLength(1);
  });

  test('shows cached data on the first render', () => {
    const [get, store] = [manual(), newStore()];
    store.dispatch(get.set(1, 'cached'));
    expect(mount(() => useQuery(get, 1), { store }).seen[0].data).toBe('cached');
    expect(get.calls).toEqual([]);
  });

  test('gives the very error that was thrown, and refetch recovers', async () => {
    const [get, error] = [manual(), new RangeError('no')];
    const { result } = mount(() => useQuery(get));
    await get.calls[0].fail(error);
    expect(result.current.status).toBe('error');
    expect(result.current.error).toBe(error);
    await act(async () => void result.current.refetch());
    expect(result.current.isFetching).toBe(true);
    await get.calls[1].answer('fine');
    expect(result.current).toMatchObject({ status: 'success', data: 'fine', error: undefined });
  });

  test('a failed refetch keeps the old data', async () => {
    const get = manual();
    const { result } = mount(() => useQuery(get));
    await get.calls[0].answer('old');
    const refetching = result.current.refetch();
    await get.calls[1].fail(new Error('no'));
    await expect(refetching).resolves.toBeUndefined();
    expect(result.current).toMatchObject({ status: 'error', data: 'old' });
  });

  test('a reducer that throws on a result is reported, and loses nothing', async () => {
    const get = manual();
    let isBroken = false;
    const broken = () => (isBroken ? JSON.parse('broken') : 0);
    const { result, store, dispatch } = mount(() => useQuery(get, 1), {
      store: storeWith({ broken })(),
    });
    console.error.mockImplementationOnce(() => {});
    isBroken = true;
    await get.calls[0].answer('data');
    expect(console.error.mock.calls.splice(0)).toMatchObject([[{ name: 'SyntaxError' }]]);
    expect([result.current.data, get.calls.length]).toEqual(['data', 1]);
    isBroken = false;
    await dispatch(get.set(2, 'next'));
    expect(get.select(1)(store.getState())).toBe('data');
  });

  test('is idle until enabled', () => {
    const get = manual();
    const { result, rerender } = mount((enabled) => useQuery(get, 1, { enabled }), {
      props: false,
    });
    expect([result.current.status, get.calls.length]).toEqual(['idle', 0]);
    rerender(true);
    expect([result.current.status, get.calls.length]).toEqual(['loading', 1]);
  });

  test('with select, renders only when what it picked changes', async () => {
    const get = manual();
    const { seen, dispatch } = mount(() => useQuery(get, 1, { select: ({ name }) => ({ name }) }));
    await get.calls[0].answer({ name: 'a', visits: 1 });
    const renders = seen.length;
    await dispatch(get.set(1, (data) => ({ ...data, visits: 2 })));
    expect(seen).toHaveLength(renders);
    await dispatch(get.set(1, { name: 'b' }));
    expect(seen.at(-1).data).toEqual({ name: 'b' });
  });

  test('keepPreviousData bridges a change of arguments, and the abandoned call is aborted', async () => {
    const get = manual();
    const { result, rerender } = mount((text) => useQuery(get, text, { keepPreviousData: true }), {
      props: 'b',
    });
    await get.calls[0].answer('for b');
    rerender('br');
    rerender('bra');
    await pass();
    expect(result.current).toMatchObject({ data: 'for b', isLoading: false, isFetching: true });
    expect(get.calls.map(({ signal }) => signal.aborted)).toEqual([false, true, false]);
    await get.calls[2].answer('for bra');
    expect(result.current).toMatchObject({ data: 'for bra', isFetching: false });
  });

  test('with suspense, suspends on mount and on new arguments', async () => {
    const [get, store] = [manual(), newStore()];
    const Item = ({ id }) => {
      const { data, error } = useQuery(get, id, { suspense: true });
      return data ?? error.message;
    };
    const app = (id) => (
      <StrictMode>
        <Provider store={store}>
          <Suspense fallback="wait">
            <Item id={id} />
          </Suspense>
        </Provider>
      </StrictMode>
    );
    const { container, rerender } = await act(async () => render(app(1)));
    expect(container.textContent).toBe('wait');
    await get.calls[0].answer('one');
    expect(container.textContent).toBe('one');
    await act(async () => rerender(app(2)));
    expect(container.textContent).toBe('wait');
    await get.calls[1].fail(new Error('two failed'));
    expect(container.textContent).toBe('two failed');
    expect(get.calls).toHaveLength(2);
  });

  test('keepPreviousData keeps nothing from before clearCache', async () => {
    const get = manual();
    const { result, dispatch } = mount(() => useQuery(get, 1, { keepPreviousData: true }));
    await get.calls[0].answer('private');
    await dispatch(clearCache());
    expect(result.current).toMatchObject({ status: 'loading', data: undefined });
  });

  const suspended = (element) =>
    act(async () =>
      render(
        <Provider store={newStore()}>
          <Suspense fallback="wait">{element}</Suspense>
        </Provider>,
      ),
    );

  test('two suspending queries that both fail show their errors, however slow the second', async () => {
    const get = manual();
    const Both = () => [
      useQuery(get, 1, { suspense: true }).status,
      useQuery(get, 2, { suspense: true }).status,
    ];
    const { container } = await suspended(<Both />);
    await get.calls[0].fail(new Error('no'));
    await pass(5000);
    await get.calls[1].fail(new Error('no'));
    expect([container.textContent, get.calls.length]).toEqual(['errorerror', 2]);
  });

  test('a transition to new arguments does not refetch those still on screen', async () => {
    const get = manual({ staleMs: 0 });
    let setters;
    function Item() {
      const [[id, setId], [clicks, setClicks]] = [useState('a'), useState(0)];
      setters = { setId, setClicks };
      return useQuery(get, id, { suspense: true }).data + clicks;
    }
    const { container } = await suspended(<Item />);
    await get.calls[0].answer('a');
    await act(async () => startTransition(() => setters.setId('b')));
    await act(async () => setters.setClicks(1));
    expect(container.textContent).toBe('a1');
    await get.calls[1].answer('b');
    expect([container.textContent, get.calls.map(({ args }) => args)]).toEqual(['b1', ['a', 'b']]);
  });

  test('among 200 readers, results are stored in batches and render only their own', async () => {
    const [get, store] = [manual(), newStore()];
    let [renders, actions] = [0, 0];
    const loads = ({ ownProps: { id } }) => ({ data: () => store.dispatch(get.query(id)) });
    const ByHook = ({ id }) => ((renders += 1), useQuery(get, id).data);
    const ByLoader = ({ id }) => ((renders += 1), useAsync(loads, { id }).data);
    const items = Array.from({ length: 200 }, (_, id) =>
      id % 2 ? <ByHook key={id} id={id} /> : <ByLoader key={id} id={id} />,
    );
    const { container } = render(<Provider store={store}>{items}</Provider>);
    store.subscribe(() => (actions += 1));
    for (const call of get.calls) await call.answer('x');
    await pass(50);
    expect(container.textContent).toBe('x'.repeat(200));
    expect({ renders, actions }).toEqual({ renders: 400, actions: 1 });
    act(() => void store.dispatch({ type: 'other' }));
    expect(renders).toBe(400);
  });
});

describe('a procedure', () => {
  test('can be prefetched, selected and queried outside React', async () => {
    const [get, store] = [manual(), newStore()];
    const prefetching = store.dispatch(get.prefetch(1));
    const loading = store.dispatch(get.query(1));
    expect([loading.status, get.select(1)(store.getState())]).toEqual(['loading', undefined]);
    await get.calls[0].answer('data');
    await prefetching;
    await expect(loading.promise).resolves.toBe('data');
    expect(store.dispatch(get.query(1))).toMatchObject({ status: 'complete', data: 'data' });
    expect([get.select(1)(store.getState()), get.calls.length]).toEqual(['data', 1]);
  });

  test('a forced call replaces the one in flight, for its waiters too', async () => {
    const [get, store] = [manual(), newStore()];
    const first = store.dispatch(get.query(1));
    store.dispatch(get.query(1, { forceFetch: true }));
    await get.calls[1].answer('new');
    await get.calls[0].answer('old');
    await expect(first.promise).resolves.toBe('new');
    expect(get.select(1)(store.getState())).toBe('new');
  });

  test('code that keeps asking after a failure gets a new call a second later', async () => {
    const [get, store] = [manual(), newStore()];
    store.dispatch(get.query(1));
    await get.calls[0].fail(new Error('once'));
    const ask = async () => (await pass(400), store.dispatch(get.query(1)).status);
    expect([await ask(), await ask(), await ask()]).toEqual(['complete', 'complete', 'loading']);
    expect(get.calls).toHaveLength(2);
  });

  test('set wins over a call in flight', async () => {
    const get = manual();
    const { result, dispatch } = mount(() => useQuery(get, 1));
    await dispatch(get.set(1, 'set'));
    await get.calls[0].answer('fetched');
    expect(result.current).toMatchObject({ data: 'set', isFetching: false });
  });

  test.each([
    [{ call() {} }, 'A procedure’s name must be a string'],
    [{ name: 'a' }, 'Procedure "a": call must be a function (got undefined).'],
    [
      { name: 'a', call() {}, staleMs: -1 },
      'Procedure "a": staleMs must be a number of 0 or more (got -1).',
    ],
    [{ name: 'a', call() {}, tags: [1] }, 'Procedure "a": tags must be'],
    [
      { name: 'a', call() {}, share: { ttlMs: 1 } },
      'Procedure "a": public must be true, to use share',
    ],
    [
      { name: 'a', call() {}, public: true, share: {} },
      'Procedure "a": share.ttlMs must be a number above 0',
    ],
  ])('is checked when it is defined: %#', (options, message) => {
    expect(() => defineProcedure(options)).toThrow(message);
  });
});
