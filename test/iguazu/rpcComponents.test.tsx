/** @jest-environment jsdom */
import { expect, jest, test } from '@jest/globals';
import { act, fireEvent } from '@testing-library/react';
import { clearProcedureResult, getProcedureResult, useAsync } from 'headwater';
import { fromJS } from 'immutable';
import { connect } from 'react-redux';
import { byId, createStore, done, keeps, miss, rpc, watchConsole } from './support/app.js';
import { itemProbe, mount, probe, settle } from './support/mount.js';

const messages = watchConsole();
const error = new Error('no');

function mountItem(hooks) {
  const items = rpc(hooks);
  const probed = itemProbe(items);
  return { items, ...probed, ...mount(<probed.Probe id="a" />) };
}

test('connect can dispatch a procedure, and select its result', async () => {
  const fetchClient = jest.fn(async () => ({ text: async () => 'three posts' }));
  const posts = rpc({
    call: ({ fetchClient, args }) => fetchClient(`/posts/${args.id}`).then((res) => res.text()),
  });
  const Posts = connect(
    (state) => ({ shown: getProcedureResult(posts.of('all'))(state) }),
    (dispatch) => ({ read: () => dispatch(posts.query('all')) }),
  )(({ shown = 'nothing', read }) => <button onClick={read}>{shown}</button>);
  const { text, getByRole } = mount(<Posts />, { store: createStore({ fetchClient }) });
  expect(text()).toBe('nothing');
  await settle(() => fireEvent.click(getByRole('button')));
  expect([text(), fetchClient.mock.calls]).toEqual(['three posts', [['/posts/all']]]);
});

test('a loader shows a result, and loads it again once it is cleared', async () => {
  const { items, store, text } = mountItem();
  await settle(() => items.calls[0].resolve('first'));
  expect(text()).toBe('first');
  await settle(() => store.dispatch(clearProcedureResult(items.of('a'))));
  expect(text()).toBe('loading');
  await settle(() => items.calls[1].resolve('second'));
  expect(text()).toBe('second');
});

test('a loader gets the result of a procedure that caches nothing, and does not loop', async () => {
  const { items, store, text } = mountItem({ getResultFromCache: miss });
  await settle(() => items.calls[0].resolve('first'));
  await settle(() => store.dispatch({ type: 'bump' }));
  expect([text(), items.calls.length]).toEqual(['first', 1]);
  await settle(() => store.dispatch(items.query('a')));
  await settle(() => items.calls[1].resolve('second'));
  expect([text(), items.calls.length]).toEqual(['second', 2]);
});

test.each(Object.keys(keeps))('a failure shows, with no loop, in a cache of %s', async (kind) => {
  const { items, store, props } = mountItem({ buildUpdatedCache: keeps[kind] });
  await settle(() => items.calls[0].reject(error));
  await settle(() => store.dispatch({ type: 'bump' }));
  expect(props().loadErrors.item).toBe(error);
  expect([props().loadStatus.item, items.calls.length]).toEqual(['complete', 1]);
});

test.each([
  ['resultField', 'loading', ['a', 'b', 'a']],
  ['successes', 'loading', ['a', 'b', 'a']],
  ['everything', 'failed', ['a', 'b']],
])('after A fails, viewing B and then A in a cache of %s is %s', async (kind, shown, ids) => {
  const { items, Probe, rerender, text } = mountItem({ buildUpdatedCache: keeps[kind] });
  await settle(() => items.calls[0].reject(error));
  rerender(<Probe id="b" />);
  await settle(() => items.calls[1].resolve('B'));
  rerender(<Probe id="a" />);
  expect([text(), items.ids()]).toEqual([shown, ids]);
  await settle(() => items.calls[2]?.resolve('recovered'));
  expect(text()).toBe(shown === 'failed' ? 'failed' : 'recovered');
});

test('a save that fails leaves a loaded list untouched, and one that works reloads it', async () => {
  const { items, store, props, renders, text } = mountItem();
  const saves = rpc({
    getResultFromCache: miss,
    modifyOtherCaches: () => ({ [items.procedureName]: (modify) => modify('a') }),
  });
  const list = ['x', 'y'];
  await settle(() => items.calls[0].resolve(list));
  const rendered = renders.length;
  const { promise } = store.dispatch(saves.query('z'));
  await settle(() => saves.calls[0].reject(error));
  await expect(promise).rejects.toBe(error);
  expect(props().item).toBe(list);
  expect([renders.length, items.calls.length]).toEqual([rendered, 1]);

  store.dispatch(saves.query('z'));
  await settle(() => saves.calls[1].resolve('ok'));
  await settle(() => items.calls[1].resolve([...list, 'z']));
  expect(text()).toBe('x,y,z');
});

test('a constant forceFetch warns once and does not loop', async () => {
  const items = rpc();
  const { Probe, props } = probe(({ store: { dispatch } }) => ({
    item: () => dispatch(items.query('a')),
    forced: () => dispatch(items.query('a', { forceFetch: true })),
  }));
  const { store } = mount(<Probe />);
  await settle(() => items.calls.forEach(({ resolve }, index) => resolve(`call ${index}`)));
  await settle(() => store.dispatch({ type: 'bump' }));
  expect([props().item, props().forced, items.calls.length]).toEqual(['call 1', 'call 1', 2]);
  expect(messages.splice(0)).toEqual([expect.stringContaining('forceFetch is always on')]);
});

test('getResultFromCache may build a new object each time', async () => {
  const items = rpc({
    call: async () => fromJS(['x', 'y']),
    getResultFromCache: (input) => byId.getResultFromCache(input).toJS(),
  });
  const store = createStore();
  await store.dispatch(items.query('a')).promise;
  const { Probe } = itemProbe(items);
  const Hooked = () => `;${useAsync(Probe.loadDataAsProps, { id: 'a' }).item}`;
  const { text } = mount([<Probe key="hoc" id="a" />, <Hooked key="hook" />], { store });
  await settle(() => store.dispatch({ type: 'bump' }));
  expect(text()).toBe('x,y;x,y');
});

test('a loader that selects another procedure’s result follows it', async () => {
  const [items, others] = [rpc(), rpc({ call: async () => 'selected' })];
  const { Probe, props } = probe(({ store }) => ({
    item: () => store.dispatch(items.query('a')),
    other: () => done(getProcedureResult(others.of('b'))(store.getState)),
  }));
  const { store } = mount(<Probe />);
  await settle(() => store.dispatch(others.query('b')));
  expect(props().other).toBe('selected');
});

test('500 components, whose results arrive one by one, run their loaders twice each', async () => {
  const items = rpc();
  let runs = 0;
  const { Probe } = probe(({ store, ownProps }) => {
    runs += 1;
    return { item: () => store.dispatch(items.query(ownProps.id)) };
  });
  const ids = Array.from({ length: 500 }, (_, id) => id);
  const page = ids.map((id) => <Probe key={id} id={id} />);
  const { text, store } = mount(page, { strict: false });
  // Each result has a commit of its own, which is the most work that they can cause.
  for (const id of ids) {
    const { promise } = store.dispatch(items.query(id));
    await act(() => (items.calls[id].resolve('x'), promise));
  }
  expect([text(), runs]).toEqual(['x'.repeat(500), 1000]);
}, 120_000);
