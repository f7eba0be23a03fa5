/** @jest-environment jsdom */
// When a call starts.
import { describe, expect, jest, test } from '@jest/globals';
import { act, render } from '@testing-library/react';
import { invalidate, setDefaults, useMutation, useQuery, redirect } from 'headwater';
import { Activity, Component, lazy, startTransition, StrictMode, Suspense, useState } from 'react';
import { Provider, useSelector } from 'react-redux';
import { sleep } from '../support/async.js';
import { createRestoringStore, manual, mount, newStore, pass } from '../support/hooks.js';

const show = (element, store = newStore()) =>
  act(async () =>
    render(
      <StrictMode>
        <Provider store={store}>
          <Suspense fallback="wait">{element}</Suspense>
        </Provider>
      </StrictMode>,
    ),
  );

class Boundary extends Component {
  state = {};
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    const reset = () => this.setState({ error: undefined });
    return this.state.error ? (
      <button onClick={reset}>{this.state.error.message}</button>
    ) : (
      this.props.children
    );
  }
}

test('a lazy route that reads a stale query makes one call, when it commits', async () => {
  const get = manual({ staleMs: 0 });
  const Lazy = lazy(() => sleep(2000).then(() => ({ default: () => '!' })));
  const First = () => useQuery(get).data;
  const Second = () => [useQuery(get).data, <Lazy key="lazy" />];
  let go;
  function App() {
    const [Route, set] = useState(() => First);
    go = () => startTransition(() => set(() => Second));
    useSelector((state) => state.iguazuRPC);
    return <Route />;
  }
  const { container } = await show(<App />);
  await get.calls[0].answer('old');
  await act(async () => go());
  await pass(1999);
  expect(get.calls).toHaveLength(1);
  await pass(1);
  await get.calls[1].answer('new');
  expect([container.textContent, get.calls.length]).toEqual(['new!', 2]);
});

test('readers that suspended for a staleMs: 0 query do not refetch it as they commit', async () => {
  const get = manual({ staleMs: 0 });
  const Item = () => useQuery(get, 1, { suspense: true }).data;
  const { container } = await show([<Item key={1} />, <Item key={2} />]);
  await get.calls[0].answer('a');
  await pass(5000);
  expect([container.textContent, get.calls.length]).toEqual(['aa', 1]);
});

test('a reader that mounts after a prefetch failed makes a new call, and never shows that failure', async () => {
  const [get, store] = [manual(), newStore()];
  store.dispatch(get.prefetch());
  await get.calls[0].fail(new Error('no'));
  await pass(300);
  const { seen } = mount(() => useQuery(get), { store });
  await pass();
  expect([new Set(seen.map(({ status }) => status)), get.calls.length]).toEqual([
    new Set(['loading']),
    2,
  ]);
});

describe.each([
  ['by hand', { suspense: true }],
  ['by throwOnError', { suspense: true, throwOnError: true }],
  ['by throwOnError, without suspense', { throwOnError: true }],
])('a failure thrown %s', (_name, options) => {
  test('reaches the boundary after one call, and each reset makes a new one', async () => {
    console.error.mockImplementation(() => {});
    const get = manual();
    function Item() {
      const { data, error } = useQuery(get, 1, options);
      if (error && !options.throwOnError) throw error;
      return data;
    }
    const { container, getByRole } = await show(
      <Boundary>
        <Item />
      </Boundary>,
    );
    for (const at of [0, 1]) {
      await get.calls[at].fail(new Error(`failure ${at}`));
      await pass(500);
      expect([container.textContent, get.calls.length]).toEqual([`failure ${at}`, at + 1]);
      await act(async () => getByRole('button').click());
    }
    await get.calls[2].answer('fine');
    expect(container.textContent).toBe('fine');
    console.error.mockClear();
  });
});

test('a boundary that is reset while an unrelated component is suspended makes a new call', async () => {
  console.error.mockImplementation(() => {});
  const [get, other] = [manual(), manual()];
  const Item = () => useQuery(get, 1, { suspense: true, throwOnError: true }).data;
  const Other = () => useQuery(other, 1, { suspense: true }).data;
  let showOther;
  function Aside() {
    const [isShown, setShown] = useState(false);
    showOther = () => setShown(true);
    return <Suspense>{isShown && <Other />}</Suspense>;
  }
  const { getByRole } = await show([
    <Boundary key="item">
      <Item />
    </Boundary>,
    <Aside key="aside" />,
  ]);
  await get.calls[0].fail(new Error('no'));
  await act(async () => showOther());
  await pass(500);
  await act(async () => getByRole('button').click());
  expect([get.calls.length, other.calls.length]).toEqual([2, 1]);
  console.error.mockClear();
});

test('a redirect is followed, and not thrown', async () => {
  const get = manual();
  mount(() => useQuery(get, 1, { throwOnError: true }));
  await get.calls[0].fail(redirect('#sign-in'));
  expect(location.hash).toBe('#sign-in');
});

test('a function for throwOnError picks the failures', async () => {
  const get = manual();
  const { result } = mount(() => useQuery(get, 1, { throwOnError: ({ status }) => status >= 500 }));
  await get.calls[0].fail(Object.assign(new Error(), { status: 404 }));
  expect(result.current).toMatchObject({ isError: true, isSuccess: false });
});

test.each(['before', 'after'])(
  'a failure that is restored %s the mount gets a new call',
  async (when) => {
    const get = manual();
    const first = mount(() => useQuery(get));
    await get.calls[0].fail(new Error('no'));
    const saved = JSON.parse(JSON.stringify(first.store.getState()));
    const store = createRestoringStore(
      when === 'before' ? { iguazuRPC: saved.iguazuRPC } : undefined,
    );
    const { result } = mount(() => useQuery(get), { store });
    await get.calls[1].answer('fine');
    if (when === 'after') {
      await act(async () =>
        store.dispatch({ type: 'restore', state: { iguazuRPC: saved.iguazuRPC } }),
      );
      await get.calls[2].answer('fine');
    }
    expect(result.current.data).toBe('fine');
  },
);

test('a failure is never fresh when the network returns', async () => {
  const get = manual({ staleMs: 60_000, refetchOnReconnect: true });
  const { result } = mount(() => useQuery(get));
  await get.calls[0].fail(new TypeError('offline'));
  await act(async () => window.dispatchEvent(new Event('online')));
  await get.calls[1].answer('back');
  expect(result.current.data).toBe('back');
});

test('an Activity that is shown again after staleMs refetches, and a mere render does not', async () => {
  const get = manual({ staleMs: 1000 });
  const Item = () => useQuery(get, 1, { select: (data) => data }).data;
  let set;
  function App() {
    const [{ mode }, setState] = useState({ mode: 'visible' });
    set = (next) => act(async () => setState({ mode: next }));
    return (
      <Activity mode={mode}>
        <Item />
      </Activity>
    );
  }
  await show(<App />);
  await get.calls[0].answer('old');
  await pass(2000);
  await set('visible');
  await set('hidden');
  expect(get.calls).toHaveLength(1);
  await set('visible');
  expect(get.calls).toHaveLength(2);
});

describe('invalidation', () => {
  test('every 150 ms of a call that takes 400 still shows data, and ends up current', async () => {
    let version = 0;
    const get = manual({ tags: ['a'], call: () => ((now) => sleep(400).then(() => now))(version) });
    const { result, dispatch } = mount(() => useQuery(get));
    for (let turn = 1; turn <= 20; turn += 1) {
      await pass(150);
      version = turn;
      await dispatch(invalidate('a'));
      if (turn >= 4) expect(result.current.data).toBeGreaterThan(turn - 8);
    }
    await pass(400);
    await pass(400);
    expect(result.current).toMatchObject({ data: 20, isFetching: false });
  });

  test.each([true, false])('twice in one tick makes one call, with one out: %s', async (isOut) => {
    const get = manual({ tags: ['a', 'b'] });
    const { store } = mount(() => useQuery(get));
    if (!isOut) await get.calls[0].answer('old');
    await act(async () => ['a', 'b'].forEach((tag) => store.dispatch(invalidate(tag))));
    await get.calls[1].answer('new');
    expect(get.calls).toHaveLength(2);
  });

  test('gives a promise for its own refetches, which does not reject', async () => {
    const [get, other] = [manual({ tags: (id) => [`item ${id}`, 'all'] }), manual()];
    const { store } = mount(() => [useQuery(get, 1), useQuery(get, 2), useQuery(other)]);
    for (const call of [...get.calls]) await call.answer('old');
    const done = jest.fn();
    await act(async () => void store.dispatch(invalidate('all')).then(done));
    await get.calls[2].answer('new');
    expect(done).not.toHaveBeenCalled();
    await get.calls[3].fail(new Error('no'));
    expect(done).toHaveBeenCalled();
    await store.dispatch(invalidate('nothing'));
  });
});

test('an instance that is keyed by identity is warned of', () => {
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  class Secret {
    #id = 1;
    get id() {
      return this.#id;
    }
  }
  newStore().dispatch(manual().prefetch(new Secret()));
  expect(warn.mock.calls).toEqual([
    [expect.stringContaining('A Secret in a call’s arguments is keyed by identity')],
  ]);
});

describe('a store’s defaults', () => {
  test('apply where a procedure is silent, and to no other store', async () => {
    const [plain, own] = [manual({ retries: undefined }), manual({ retries: 1 })];
    const store = newStore();
    store.dispatch(setDefaults({ retries: 0 }));
    store.dispatch(setDefaults({ staleMs: 0 }));
    const { result } = mount(() => [useQuery(plain), useQuery(own)], { store });
    const other = mount(() => useQuery(plain));
    for (const call of [...plain.calls, ...own.calls]) await call.fail(new Error('no'));
    expect([...result.current, other.result.current].map(({ status }) => status)).toEqual([
      'error',
      'loading',
      'loading',
    ]);
    await pass(500);
    await own.calls[1].answer('a');
    mount(() => useQuery(own), { store });
    await pass();
    expect(own.calls).toHaveLength(3);
  });

  test('onError hears of each failed call once, after its retries, and of no abort', async () => {
    const [get, save, onError, store] = [manual({ retries: 1 }), manual(), jest.fn(), newStore()];
    store.dispatch(setDefaults({ onError }));
    const { result } = mount(() => [useQuery(get, 1), useQuery(get, 1), useMutation(save)], {
      store,
    });
    mount(() => useQuery(get, 2), { store }).unmount();
    await act(async () => void result.current[2].mutate('x'));
    await get.calls[0].fail(new Error('first'));
    await pass(500);
    await get.calls[2].fail(new Error('second'));
    await save.calls[0].fail(new Error('unsaved'));
    expect(onError.mock.calls.map(([{ message }, call]) => [message, call])).toEqual([
      ['second', { procedure: get.name, args: 1, isMutation: false }],
      ['unsaved', { procedure: save.name, args: 'x', isMutation: true }],
    ]);
  });

  test.each([
    [{ retry: 0 }, 'retry is not an option'],
    [{ retries: -1 }, 'setDefaults(): retries must be'],
    [{ onError: true }, 'onError must be a function'],
  ])('%j is refused', (defaults, message) => expect(() => setDefaults(defaults)).toThrow(message));
});
