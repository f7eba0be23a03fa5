/** @jest-environment jsdom */
// The app's own thunks in the browser.
import { describe, expect, jest, test } from '@jest/globals';
import { configureStore } from '@reduxjs/toolkit';
import { createApi } from '@reduxjs/toolkit/query';
import { act } from '@testing-library/react';
import { connectAsync, defer, noncritical, proceduresReducer, useAsync } from 'headwater';
import { useLayoutEffect } from 'react';
import { hydrateRoot } from 'react-dom/client';
import { Provider, useDispatch } from 'react-redux';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { deferred, until } from '../support/async.js';
import { createStore, done, flagged, pending, rpc, watchConsole } from './support/app.js';
import { mount, probe, settle } from './support/mount.js';

watchConsole();

/** A thunk that calls whenever its data is missing. */
function unguarded({ hasStart = true } = {}) {
  const calls = [];
  const fetchNote = (id) => (dispatch) => {
    if (hasStart) dispatch({ type: 'note', id, note: { isFetching: true } });
    const call = calls[calls.push({ id, ...deferred() }) - 1];
    return call.promise.then((data) => dispatch({ type: 'note', id, note: { data } }));
  };
  const load = ({ dispatch, getState }, id) => {
    const data = getState().notes[id]?.data;
    return data ? done(data) : { status: 'loading', promise: dispatch(fetchNote(id)) };
  };
  return { calls, fetchNote, load, ids: () => calls.map(({ id }) => id) };
}

const bindings = {
  connectAsync: (loadDataAsProps, View) => connectAsync({ loadDataAsProps })(View),
  useAsync: (loadDataAsProps, View) =>
    function Hooked(props) {
      return <View {...useAsync(loadDataAsProps, props)} />;
    },
};
const Item = ({ item }) => item ?? '…';

function Announcing(props) {
  const dispatch = useDispatch();
  useLayoutEffect(() => void dispatch({ type: 'bump' }), [dispatch]);
  return <Item {...props} />;
}

describe.each(Object.keys(bindings))('under %s', (binding) => {
  const bind = (load, View = Item) =>
    bindings[binding](({ store, ownProps }) => ({ item: () => load(store, ownProps.id) }), View);

  test('a load that marks its data as loading, and then dispatches its thunk, calls once', async () => {
    const notes = unguarded({ hasStart: false });
    const Note = bind(({ dispatch, getState }, id) => {
      const note = getState().notes[id];
      if (note?.data) return done(note.data);
      if (!note) {
        dispatch({ type: 'note', id, note: {} });
        dispatch(notes.fetchNote(id));
      }
      return { status: 'loading' };
    });
    mount(['a', 'a', 'b'].map((id, key) => <Note key={key} id={id} />));
    await settle();
    expect(notes.ids()).toEqual(['a', 'b']);
  });

  test.each([
    ['a start action', true, Item],
    ['a view that dispatches on mount', false, Announcing],
    ['both', true, Announcing],
  ])('a thunk with no guard calls once for each id, with %s', async (_name, hasStart, View) => {
    const notes = unguarded({ hasStart });
    const Note = bind(notes.load, View);
    const { text, rerender } = mount(<Note id="a" />);
    await settle();
    await settle(() => notes.calls[0].resolve('A'));
    expect(text()).toBe('A');
    rerender(<Note id="b" />);
    await settle();
    await settle(() => notes.calls[1].resolve('B'));
    expect([text(), notes.ids()]).toEqual(['B', ['a', 'b']]);
  });

  test('so do two beside each other, also when they keep the thunk’s promise to themselves', async () => {
    const notes = unguarded();
    const Note = bind((store, id) => ({ ...notes.load(store, id), promise: undefined }));
    mount(['a', 'b'].map((id) => <Note key={id} id={id} />));
    await settle();
    expect(notes.ids()).toEqual(['a', 'b']);
  });

  test('what a view changed on mount is loaded, even if the call then out stores nothing', async () => {
    const first = deferred();
    const Note = bind(
      ({ getState }) =>
        getState().count > 0 ? done('changed') : { status: 'loading', promise: first.promise },
      Announcing,
    );
    const { text } = mount(<Note />);
    await settle(first.resolve);
    expect(text()).toBe('changed');
  });

  test('a waiting loader sees the data that a later one dispatches at once', async () => {
    const Waiting = bind(({ dispatch, getState }) => {
      const { wanted, data } = getState().notes;
      if (!wanted) dispatch({ type: 'note', id: 'wanted', note: true });
      return data ? done(data) : { status: 'loading', promise: new Promise(() => {}) };
    });
    const Seeding = bind(({ dispatch, getState }) => {
      if (!getState().notes.data) dispatch({ type: 'note', id: 'data', note: 'seeded' });
      return done('.');
    });
    const { text, rerender } = mount([<Waiting key="a" />]);
    await settle();
    rerender([<Waiting key="a" />, <Seeding key="b" />]);
    await settle();
    expect(text()).toBe('seeded.');
  });

  test('RTK Query’s initiate works as on the store itself', async () => {
    const queryFn = jest.fn(async (id) => ({ data: `item ${id}` }));
    const api = createApi({ endpoints: (build) => ({ item: build.query({ queryFn }) }) });
    const store = configureStore({
      reducer: { api: api.reducer },
      middleware: (defaults) =>
        defaults({ immutableCheck: false, serializableCheck: false }).concat(api.middleware),
      enhancers: (defaults) => defaults({ autoBatch: false }),
    });
    const results = [];
    const Note = bind(({ dispatch, getState }, id) => {
      const promise = dispatch(api.endpoints.item.initiate(id, { subscribe: false }));
      results.push(promise.unwrap());
      const { data } = api.endpoints.item.select(id)(getState());
      return { status: data ? 'complete' : 'loading', data, promise };
    });
    const { text } = mount(<Note id={1} />, { store });
    await settle();
    await until(() => text() === 'item 1');
    expect(new Set(await Promise.all(results))).toEqual(new Set(['item 1']));
    expect(queryFn).toHaveBeenCalledTimes(1);
  });

  test('the store’s later members, and a thunk’s own fields, are there', async () => {
    const seen = [];
    const watch = () => (next) => (action) => (seen.push(action.label), next(action));
    const runThunks = (api) => (next) => (action) =>
      typeof action === 'function' ? action(api.dispatch, api.getState) : next(action);
    const store = legacy_createStore(() => ({}), applyMiddleware(watch, runThunks));
    const labelled = Object.assign(() => 'ran', { label: 'mine' });
    const Note = bind((given) => done(`${given.later} ${given.dispatch(labelled)}`));
    const { text, rerender } = mount(<Note id="a" />, { store });
    store.later = 'added';
    rerender(<Note id="b" />);
    expect([text(), new Set(seen)]).toEqual(['added ran', new Set(['mine'])]);
  });

  test('a call that hydration starts is not started again straight after', async () => {
    const notes = unguarded();
    const loadDataAsProps = flagged(({ store }) => ({
      item: noncritical(() => notes.load(store, 'late')),
      other: defer(() => notes.load(store, 'deferred')),
      byHand: ({ isServer }) => (isServer ? pending() : notes.load(store, 'by hand')),
    }));
    const Note = bindings[binding](loadDataAsProps, Item);
    const Sibling = bind(
      (store) => ({ ...notes.load(store, 'sibling'), data: '' }),
      () => null,
    );
    const container = Object.assign(document.createElement('div'), { innerHTML: '…' });
    const page = (
      <Provider store={createStore()}>
        <Note />
        <Sibling />
      </Provider>
    );
    const root = await act(async () => hydrateRoot(container, page));
    await settle();
    expect(notes.ids()).toEqual(['late', 'deferred', 'by hand', 'sibling']);
    act(() => root.unmount());
  });
});

test('the loader of the old props does not answer the start action of the new', async () => {
  const calls = [];
  // One slot for the current item, which a start action empties.
  const { Probe } = probe(({ store: { dispatch, getState }, ownProps: { id } }) => ({
    item() {
      if (getState().notes.current === id) return done(id);
      calls.push(id);
      dispatch({ type: 'note', id: 'current', note: null });
      const promise = Promise.resolve().then(() => gate.promise);
      return { status: 'loading', promise };
    },
  }));
  const gate = deferred();
  const store = createStore();
  store.dispatch({ type: 'note', id: 'current', note: 'a' });
  const { rerender } = mount(<Probe id="a" />, { store, strict: false });
  rerender(<Probe id="b" />);
  await settle();
  expect(calls).toEqual(['b']);
});

test('a load function that gives false is not complete, as under iguazu', () => {
  const { Probe, props } = probe(() => ({ item: () => false }));
  mount(<Probe />);
  expect([props().isLoading(), props().loadStatus]).toEqual([true, { all: 'loading' }]);
});

test.each([
  ['getState', (api) => [api.dispatch, () => api.getState()]],
  ['getState and dispatch', (api) => [(action) => api.dispatch(action), () => api.getState()]],
])('equal queries make one call when middleware wraps %s for each thunk', async (name, wrap) => {
  const wrapping = (api) => (next) => (action) =>
    typeof action === 'function' ? action(...wrap(api)) : next(action);
  const reducer = combineReducers({ iguazuRPC: proceduresReducer });
  const store = legacy_createStore(reducer, applyMiddleware(wrapping));
  const items = rpc();
  // Outside a loader, only a `dispatch` that stays the same can tell which store it is.
  if (name === 'getState') [1, 2].forEach(() => store.dispatch(items.query('a')));
  const { Probe } = probe((input) => ({ item: () => input.store.dispatch(items.query('a')) }));
  const { text } = mount(
    [1, 2, 3].map((key) => <Probe key={key} />),
    { store },
  );
  await settle(() => items.calls[0].resolve('A'));
  expect([text(), items.calls.length]).toEqual(['AAA', 1]);
});
