// The app's own thunks and promises on the server.
import { describe, expect, jest, test } from '@jest/globals';
import { configureStore } from '@reduxjs/toolkit';
import { createApi } from '@reduxjs/toolkit/query';
import {
  connectAsync,
  getProcedureResult,
  HttpError,
  iguazuReduce,
  noncritical,
  proceduresReducer,
  sequence,
  useQuery,
} from 'headwater';
import { fromJS } from 'immutable';
import { lazy, Suspense, useMemo } from 'react';
import { useSelector } from 'react-redux';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { storeWith } from '../../fixtures/apps/store.js';
import { flagged, rpc, watchConsole } from '../iguazu/support/app.js';
import { deferred, sleep } from '../support/async.js';
import { handWritten } from '../support/handWritten.js';
import { procedure, render, Show, stateOf } from '../support/page.js';
import { serve } from '../support/serve.js';

const messages = watchConsole();

const items = (state = {}, { type, id, item }) =>
  type === 'item' ? { ...state, [id]: item } : state;
const createStore = storeWith({ items });

function connect(loads) {
  const loadDataAsProps = flagged(({ store, ownProps }) => loads(store, ownProps));
  return connectAsync({ loadDataAsProps })(function View({ item, loadErrors }) {
    return <p>{loadErrors.item?.message ?? item ?? 'loading'}</p>;
  });
}

/** A thunk with a start action. With `isGuarded` it calls only while idle, and else gives no promise. */
function thunks(call, { isGuarded }) {
  const calls = [];
  const load = ({ dispatch, getState }, id) => {
    const item = getState().items[id];
    if (item?.data) return { status: 'complete', data: item.data };
    if (isGuarded && item) return { status: 'loading' };
    calls.push(id);
    dispatch({ type: 'item', id, item: {} });
    const promise = call(id).then((data) => dispatch({ type: 'item', id, item: { data } }));
    return { status: 'loading', promise };
  };
  const Item = connect((store, { id }) => ({ item: () => load(store, id) }));
  return { calls, load, Item };
}

const quickAndSlow = (id) => sleep(id === 'slow' ? 120 : 5).then(() => id);

describe.each([true, false])('thunks with a guard: %s', (isGuarded) => {
  test('a slow one is awaited beside a quick one, and each calls once', async () => {
    const { Item, calls } = thunks(quickAndSlow, { isGuarded });
    const page = await render(
      ['quick', 'slow'].map((id) => <Item key={id} id={id} />),
      { createStore },
    );
    expect([page.status, page.app]).toEqual([200, '<p>quick</p><p>slow</p>']);
    expect(calls).toEqual(['quick', 'slow']);
  });

  test('so it is inside the helpers', async () => {
    const { load, calls } = thunks(quickAndSlow, { isGuarded });
    const Item = connect((store) => {
      const one = (id) => iguazuReduce(flagged(() => ({ item: () => load(store, id) })));
      return sequence([
        { key: 'both', handler: iguazuReduce(() => ({ a: one('quick'), b: one('slow') })) },
        { key: 'item', handler: ({ both }) => load(store, `after ${both.b.item}`) },
      ]);
    });
    expect((await render(<Item />, { createStore })).app).toBe('<p>after slow</p>');
    expect(calls).toEqual(['quick', 'slow', 'after slow']);
  });

  test('one that never answers ends at the deadline, by name', async () => {
    const { Item } = thunks(() => new Promise(() => {}), { isGuarded });
    const page = await render(<Item id="a" />, { createStore, timeoutMs: 50 });
    expect(page).toMatchObject({ status: 504, app: '<p>loading</p>' });
    expect(page.errors).toMatchObject([{ message: expect.stringContaining('"item" in View') }]);
  });

  test('a late noncritical one is asked again only after an action, and the page goes without it', async () => {
    const { load, calls, Item } = thunks(
      (id) => (id === 'late' ? new Promise(() => {}) : sleep(5).then(() => id)),
      { isGuarded },
    );
    const Late = connect((store) => ({ item: noncritical(() => load(store, 'late')) }));
    const both = [<Late key="late" />, <Item key="main" id="main" />];
    const page = await render(both, { createStore, noncriticalWaitMs: 10 });
    expect([page.status, page.app]).toEqual([200, '<p>loading</p><p>main</p>']);
    expect(calls).toEqual(isGuarded ? ['late', 'main'] : ['late', 'main', 'late']);
  });
});

test('a promise is awaited although its component gets other props meanwhile', async () => {
  const { Item } = thunks(quickAndSlow, { isGuarded: true });
  const Parent = () => <Item id="slow" title={useSelector((state) => state.items.quick?.data)} />;
  const page = await render([<Item key="a" id="quick" />, <Parent key="b" />], { createStore });
  expect(page.app).toBe('<p>quick</p><p>slow</p>');
});

test('a late load shows the part of its data that the state holds', async () => {
  let started;
  const Item = connect(({ dispatch, getState }) => ({
    item: noncritical(() => {
      started ??= sleep(5)
        .then(() => dispatch({ type: 'item', id: 'part', item: 'half' }))
        .then(() => new Promise(() => {}));
      return { status: 'loading', data: getState().items.part ?? 'nothing', promise: started };
    }),
  }));
  expect((await render(<Item />, { createStore, noncriticalWaitMs: 50 })).app).toBe('<p>half</p>');
});

test.each([
  ['a noncritical load', noncritical, {}, []],
  ['a critical one at the deadline', (load) => load, { timeoutMs: 150 }, ['TimeoutError']],
])(
  '%s shows the data that it stored before its promise ended',
  async (_name, wrap, options, heard) => {
    const { load } = thunks(async (id) => id, { isGuarded: true });
    const Item = connect((store) => ({
      item: wrap(() => {
        const result = load(store, 'stored');
        return result.promise ? { ...result, promise: new Promise(() => {}) } : result;
      }),
    }));
    const other = procedure(() => sleep(10).then(() => 'other'));
    const page = await render([<Item key="a" />, <Show key="b" of={other} />], {
      createStore,
      ...options,
    });
    expect([page.status, page.app]).toEqual([200, '<p>stored</p><p>other</p>']);
    expect(page.errors.map(({ name }) => name)).toEqual(heard);
  },
);

test('late loads that each stamp the state whenever they are asked do not hold the page', async () => {
  let stamp = 0;
  const Item = connect(({ dispatch }, { id }) => ({
    item: noncritical(() => {
      dispatch({ type: 'item', id, item: (stamp += 1) });
      return { status: 'loading', promise: new Promise(() => {}) };
    }),
  }));
  const both = ['a', 'b'].map((id) => <Item key={id} id={id} />);
  const page = await render(both, { createStore, noncriticalWaitMs: 0 });
  expect([page.status, stamp]).toEqual([200, 4]);
});

test.each([
  ['deep in its props', (id) => ({ edge: { node: { id } } }), (props) => props.edge.node.id],
  ['in an Immutable prop', (id) => ({ row: fromJS({ id }) }), (props) => props.row.get('id')],
])('a row that appears above another is known by an id %s', async (_name, toProps, idOf) => {
  const first = deferred();
  // The row that was there first can finish only once the new one has called.
  const call = (id) => (id === 'new' && first.resolve(), first.promise.then(() => id));
  const { load, calls } = thunks(call, { isGuarded: false });
  const Row = connect((store, props) => ({ item: () => load(store, idOf(props)) }));
  const page = await render(
    <>
      <Show of={procedure(async () => 'list')}>
        <Row {...toProps('new')} />
      </Show>
      <Row {...toProps('old')} />
    </>,
    { createStore },
  );
  expect([page.app, calls]).toEqual(['<p>list</p><p>new</p><p>old</p>', ['old', 'new']]);
});

test('so is one of two components that one factory made, with no props to tell them apart', async () => {
  const first = deferred();
  const call = (id) => (id === 'new' && first.resolve(), first.promise.then(() => id));
  const { load, calls } = thunks(call, { isGuarded: false });
  const [New, Old] = ['new', 'old'].map((id) =>
    connect((store) => ({ item: () => load(store, id) })),
  );
  const page = await render(
    <>
      <Show of={procedure(async () => 'list')}>
        <New />
      </Show>
      <Old />
    </>,
    { createStore, timeoutMs: 2000 },
  );
  expect([page.app, calls]).toEqual(['<p>list</p><p>new</p><p>old</p>', ['old', 'new']]);
});

test('a component that is connected during the render calls once', async () => {
  const { load, calls, Item } = thunks(quickAndSlow, { isGuarded: false });
  function Connecting() {
    const Slow = useMemo(() => connect((store) => ({ item: () => load(store, 'slow') })), []);
    return <Slow />;
  }
  await render([<Item key="a" id="quick" />, <Connecting key="b" />], { createStore });
  expect(calls).toEqual(['quick', 'slow']);
});

test('rows that also read a procedure each call once', async () => {
  const me = procedure(async () => 'me');
  const { load, calls } = thunks((id) => sleep(id * 15).then(() => id), { isGuarded: false });
  const Row = connect((store, { id }) => ({
    item() {
      const user = store.dispatch(me.query());
      return user.status === 'loading' ? user : load(store, id);
    },
  }));
  await render(
    [1, 2, 3, 4].map((id) => <Row key={id} id={id} />),
    { createStore },
  );
  expect(calls).toEqual([1, 2, 3, 4]);
});

test('a load that declines to call shows data that arrives in the middle of a streamed pass', async () => {
  const [data, chunk] = [deferred(), deferred()];
  const { Item } = thunks(() => data.promise, { isGuarded: true });
  const declined = () => Promise.reject({ name: 'ConditionError' });
  const Twin = connect(({ getState }) => ({
    item() {
      const { data } = getState().items.a;
      return data ? { status: 'complete', data } : { status: 'loading', promise: declined() };
    },
  }));
  const Lazy = lazy(() => {
    data.resolve('data');
    sleep(10).then(() => chunk.resolve({ default: () => null }));
    return chunk.promise;
  });
  let isReady = false;
  const ready = sleep(60).then(() => (isReady = true));
  const loadDataAsProps = flagged(() => ({
    route: () => ({ status: isReady ? 'complete' : 'loading', promise: ready }),
  }));
  const Route = connectAsync({ loadDataAsProps })(
    () =>
      isReady && (
        <Suspense>
          <Lazy />
        </Suspense>
      ),
  );
  const page = await render([<Item key="a" id="a" />, <Twin key="b" />, <Route key="c" />], {
    createStore,
  });
  expect(page).toMatchObject({
    status: 200,
    app: expect.stringMatching(/^<p>data<\/p><p>data/),
    errors: [],
  });
});

test('a procedure’s request does not vouch for a thunk in the same load', async () => {
  const origin = await serve((_req, res) => res.end());
  const open = procedure(({ fetchClient }) => fetchClient(origin).then(({ status }) => status));
  const { load } = thunks(async () => 'personal', { isGuarded: true });
  const Item = connect((store) => ({
    item: () => (store.dispatch(open.query()), load(store, 'a')),
  }));
  const page = await render(<Item />, { createStore, headers: { cookie: 'a=1' } });
  expect(page.headers['cache-control']).toBe('private, no-store');
});

describe('after a rejection', () => {
  /** Calls for French, and for English once French is marked as failed. */
  function withFallback(call) {
    const calls = [];
    const Item = connect(({ dispatch, getState }) => ({
      item() {
        const id = getState().items.fr ? 'en' : 'fr';
        const data = getState().items[id]?.data;
        if (data) return { status: 'complete', data };
        calls.push(id);
        const promise = call(id).then(
          (data) => dispatch({ type: 'item', id, item: { data } }),
          (error) => (
            dispatch({ type: 'item', id, item: { failedAt: calls.length } }),
            Promise.reject(error)
          ),
        );
        return { status: 'loading', promise };
      },
    }));
    return render(<Item />, { createStore }).then((page) => ({ ...page, calls }));
  }

  test('a load that stored it and makes another call is awaited', async () => {
    const page = await withFallback(async (id) =>
      id === 'fr' ? Promise.reject(new HttpError(404)) : id,
    );
    expect(page).toMatchObject({ status: 200, app: '<p>en</p>', errors: [] });
  });

  test('other loads’ results do not each bring a new call', async () => {
    const call = jest.fn(() => sleep(1).then(() => Promise.reject(new Error('down'))));
    const Bad = connect(() => ({ item: () => ({ status: 'loading', promise: call() }) }));
    const { Item } = thunks((id) => sleep(id * 20).then(() => id), { isGuarded: true });
    const rows = [1, 2, 3, 4, 5, 6].map((id) => <Item key={id} id={id} />);
    const { status } = await render([<Bad key="bad" />, rows], { createStore });
    expect(status).toBe(502);
    expect(call.mock.calls.length).toBeLessThanOrEqual(4);
  });

  test('but not after a second', async () => {
    const page = await withFallback(() => sleep(1).then(() => Promise.reject(new Error('down'))));
    expect(page).toMatchObject({ status: 502, calls: ['fr', 'en', 'en'] });
  });
});

describe('a load that stays loading', () => {
  test('with no promise, as under a saga, is named in a warning', async () => {
    const Item = connect(({ dispatch }) => ({
      item: () => (dispatch({ type: 'please fetch' }), { status: 'loading' }),
    }));
    expect(await render(<Item />)).toMatchObject({ status: 200, app: '<p>loading</p>' });
    expect(messages.splice(0)).toEqual([
      expect.stringMatching(/"item" in \S*View\S* is loading but gave no promise/),
    ]);
  });

  test('because a noncritical load has made its call is named too', async () => {
    const Late = connect(() => ({
      item: noncritical(() => ({ status: 'loading', promise: new Promise(() => {}) })),
    }));
    const Declined = connect(() => ({
      same: () => ({ status: 'loading', promise: Promise.resolve() }),
    }));
    await render([<Late key="a" />, <Declined key="b" />], { noncriticalWaitMs: 0 });
    expect(messages.splice(0)).toEqual([expect.stringContaining('"same" in')]);
  });

  test('although its promise resolves is left to the browser', async () => {
    const Child = connectAsync({ loadDataAsProps: () => ({ a: () => false }) })(() => null);
    const Parent = connect((store) => ({
      item() {
        const child = iguazuReduce(Child.loadDataAsProps)({ store });
        return { status: child.status, promise: Promise.all([child.promise]) };
      },
    }));
    const page = await render(<Parent />);
    expect(page).toMatchObject({ status: 200, app: '<p>loading</p>', errors: [], passes: 4 });
  });

  test('because the API gives it nothing is left to the browser too', async () => {
    const { Item, calls } = thunks(async () => null, { isGuarded: false });
    const page = await render(<Item id="a" />, { createStore });
    expect([page.status, page.app, calls.length]).toEqual([200, '<p>loading</p>', 4]);
  });

  test('only until another load is in is asked again then', async () => {
    const user = procedure(() => sleep(60).then(() => 'Ada'));
    const Item = connect(({ getState }) => ({
      item() {
        const data = user.select()(getState());
        return { status: data ? 'complete' : 'loading', data, promise: Promise.resolve() };
      },
    }));
    const page = await render([<Item key="a" />, <Show key="b" of={user} />]);
    expect(page.app).toBe('<p>Ada</p><p>Ada</p>');
  });

  const never = procedure(() => new Promise(() => {}));
  const BrowserOnly = () => useQuery(never, undefined, { suspense: true }).data;

  test('with data, beside a boundary that is left to the browser, is left to it too', async () => {
    const Item = connect(() => ({
      item: () => ({ status: 'loading', data: 'some', promise: sleep(15) }),
    }));
    const page = await render(
      <>
        <Item />
        <Suspense>
          <BrowserOnly />
        </Suspense>
      </>,
    );
    expect([page.status, page.errors]).toEqual([200, []]);
  });

  test('until a moment in the middle of a streamed pass gets another', async () => {
    let data;
    const loading = sleep(10).then(() => (data = 'outside the store'));
    const Item = connect(() => ({
      item: () => (data ? { status: 'complete', data } : { status: 'loading', promise: loading }),
    }));
    const Route = lazy(() => loading.then(() => ({ default: () => null })));
    const page = await render(
      <>
        <Item />
        <Suspense>
          <Route />
        </Suspense>
      </>,
    );
    expect(page.app).toContain('<p>outside the store</p>');
  });

  test('for two turns that it keeps outside the store is given both', async () => {
    let steps = 0;
    const Item = connect(() => ({
      item: () =>
        steps === 2
          ? { status: 'complete', data: 'done' }
          : { status: 'loading', promise: sleep(1).then(() => (steps += 1)) },
    }));
    expect((await render(<Item />)).app).toBe('<p>done</p>');
  });
});

test('a loader gets the store itself, so RTK Query’s initiate works', async () => {
  const queryFn = jest.fn((id) => sleep(20).then(() => ({ data: `item ${id}` })));
  const api = createApi({ endpoints: (build) => ({ item: build.query({ queryFn }) }) });
  const store = configureStore({
    reducer: { api: api.reducer },
    middleware: (defaults) =>
      defaults({ immutableCheck: false, serializableCheck: false }).concat(api.middleware),
  });
  const Item = connect((given, { id }) => ({
    item() {
      expect(given).toBe(store);
      const promise = given.dispatch(api.endpoints.item.initiate(id));
      const { data } = api.endpoints.item.select(id)(given.getState());
      return { status: data ? 'complete' : 'loading', data, promise };
    },
  }));
  const page = await render(
    [1, 1, 2].map((id, key) => <Item key={key} id={id} />),
    {
      createStore: () => store,
    },
  );
  expect([page.status, page.app]).toEqual([200, '<p>item 1</p><p>item 1</p><p>item 2</p>']);
  expect(queryFn).toHaveBeenCalledTimes(2);
});

test('equal queries make one call when middleware wraps getState for each thunk', async () => {
  const wrapping = (api) => (next) => (action) =>
    typeof action === 'function' ? action(api.dispatch, () => api.getState()) : next(action);
  const get = procedure(async () => 'once');
  const Item = connect(({ dispatch }) => ({ item: () => dispatch(get.query()) }));
  const createWrapping = () => {
    const reducer = combineReducers({ iguazuRPC: proceduresReducer });
    const store = legacy_createStore(reducer, applyMiddleware(wrapping));
    store.dispatch(get.prefetch());
    return store;
  };
  const three = [<Item key="a" />, <Item key="b" />, <Show key="c" of={get} />];
  const page = await render(three, { createStore: createWrapping });
  expect([page.app, get.calls.length]).toEqual(['<p>once</p>'.repeat(3), 1]);
});

describe('an error that is plain data', () => {
  const stored = (error) =>
    handWritten(
      () => Promise.reject(new Error()),
      () => error,
    );

  test.each([
    [{ status: 500, data: { detail: 'secret' } }, 502, 'Request failed with status 500'],
    [{ status: 403, data: 'secret' }, 200, 'Request failed with status 403'],
    [{ message: 'secret' }, 502, 'Something went wrong'],
  ])('%j is redacted in the HTML and in the state', async (error, status, message) => {
    const { Item, createStore } = stored(error);
    const page = await render(<Item />, { createStore });
    expect([page.status, page.app]).toEqual([status, `<p>${message}</p>`]);
    expect(stateOf(page.html).state.items.undefined.error).toMatchObject({ message });
    expect(page.html).not.toContain('secret');
    expect(page.errors).toEqual(status === 502 ? [error] : []);
  });

  test('is redacted in a list, and kept with expose', async () => {
    const list = stored([{ message: 'secret' }, { message: 'Pick a name', expose: true }]);
    const { html } = await render(<list.Item />, { createStore: list.createStore });
    expect(stateOf(html).state.items.undefined.error).toEqual([
      { name: 'Error', message: 'Something went wrong' },
      { message: 'Pick a name', expose: true },
    ]);
  });

  test('is redacted in the state when the load gives a copy of it', async () => {
    const error = { status: 500, data: 'secret' };
    const Item = connect(() => ({ item: () => ({ status: 'complete', error: { ...error } }) }));
    const { html } = await render(<Item />, { dehydrate: () => ({ error }) });
    expect(html).not.toContain('secret');
  });

  test('is reported once, although the loader builds it on every pass', async () => {
    const Item = connect(() => ({ item: () => ({ status: 'complete', error: { code: 1 } }) }));
    const slow = procedure(async () => 'slow');
    const page = await render([<Item key="a" />, <Show key="b" of={slow} />]);
    expect([page.passes, page.errors.length]).toEqual([2, 1]);
  });
});

describe('a failure in the app’s own prefetching', () => {
  const refuse = () => Promise.reject(new HttpError(500, 'secret'));

  async function expectRedacted(store, View) {
    const page = await render(<View />, { createStore: () => store });
    expect(page.app).toContain('Request failed with status 500');
    expect(page.html).not.toContain('secret');
    expect(page.errors).toMatchObject([{ message: 'secret' }]);
    // The mark that has the browser try once more.
    expect(page.html).toContain('"stale":true');
  }

  test('is redacted for a view that selects it from a procedure’s own cache', async () => {
    const source = rpc({ call: refuse });
    const store = createStore();
    await store.dispatch(source.query('a')).promise;
    await expectRedacted(store, () => useSelector(getProcedureResult(source.of('a'))).message);
  });

  test.each([false, true])('is redacted for a hook, in a copy of the store: %s', async (isCopy) => {
    const get = procedure(refuse);
    const store = createStore();
    await store.dispatch(get.prefetch());
    const copy = createStore({ preloadedState: structuredClone(store.getState()) });
    await expectRedacted(isCopy ? copy : store, () => <Show of={get} />);
    expect(get.calls).toHaveLength(1);
  });
});

test('a rejection that comes after the page is not reported', async () => {
  const late = deferred();
  const Item = connect(() => ({
    item: noncritical(() => ({ status: 'loading', promise: late.promise })),
  }));
  const page = await render(<Item />, { noncriticalWaitMs: 0 });
  late.reject(new Error('aborted'));
  await sleep(0);
  expect([page.status, page.errors]).toEqual([200, []]);
});
