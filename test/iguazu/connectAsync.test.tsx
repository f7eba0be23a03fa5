/** @jest-environment jsdom */
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { fireEvent } from '@testing-library/react';
import { configureIguazu, connectAsync, noncritical, useAsync } from 'headwater';
import { Component, createRef, memo, useState } from 'react';
import { connect } from 'react-redux';
import { compose } from 'redux';
import { createStore, done, failed, miss, pending, rpc, watchConsole } from './support/app.js';
import { itemProbe, mount, probe, settle } from './support/mount.js';

watchConsole();
afterEach(() =>
  configureIguazu({ stateChangeComparator: undefined, stateChangeLimiter: undefined }),
);

const bump = (store) => settle(() => store.dispatch({ type: 'bump' }));
const countLoader = ({ store }) => ({ item: () => done(store.getState().count) });

describe('injected props', () => {
  test('follow thunks that read the store and fetch on a miss', async () => {
    const answers = {};
    const query = (id) => (dispatch, getState) => {
      const data = getState().notes[id];
      if (data) return { data, status: 'complete', promise: Promise.resolve };
      const promise = new Promise((resolve) => (answers[id] = resolve));
      return pending(promise.then((note) => dispatch({ type: 'note', id, note })));
    };
    const { Probe, props } = probe(({ store: { dispatch, getState }, ownProps }) => ({
      item: () => dispatch(query(ownProps.id)),
      other: () => dispatch(query(`page ${getState().count}`)),
    }));
    const { text } = mount(<Probe id="a" />);
    await settle(() => answers.a('apple'));
    expect([text(), props().isLoading(['item']), props().item]).toEqual([
      'loading',
      false,
      'apple',
    ]);
    await settle(() => answers['page 0']('first page'));
    expect([text(), props().other]).toEqual(['apple', 'first page']);
  });

  test('give each status and error by key, and an own prop wins over data', () => {
    const error = new Error('no');
    const { Probe, props } = probe(() => ({
      item: () => done('loaded'),
      broken: () => failed(error),
      slow: () => pending(),
    }));
    mount(<Probe item="own" />);
    const { item, loadStatus, loadErrors, isLoading, loadedWithErrors } = props();
    expect(item).toBe('own');
    expect(loadStatus).toEqual({
      item: 'complete',
      broken: 'complete',
      slow: 'loading',
      all: 'loading',
    });
    expect(loadErrors).toEqual({ broken: error, any: true });
    const subsets = [undefined, [], ['item'], ['item', 'slow'], ['broken'], ['unknown']];
    expect(subsets.map((keys) => isLoading(keys))).toEqual([
      true,
      false,
      false,
      true,
      false,
      false,
    ]);
    expect(subsets.map((keys) => loadedWithErrors(keys))).toEqual([
      true,
      false,
      false,
      false,
      true,
      false,
    ]);
  });

  test('take a lone key where a list is expected', () => {
    const { Probe, props } = probe(() => ({ item: () => done(1), slow: () => pending() }));
    mount(<Probe />);
    expect([props().isLoading('item'), props().isLoading('slow')]).toEqual([false, true]);
  });

  test('count noncritical loads in the functions, but not in `all` and `any`', () => {
    const { Probe, props } = probe(() => ({
      item: () => done(1),
      slow: noncritical(() => pending()),
      broken: noncritical(() => failed('no')),
    }));
    mount(<Probe />);
    expect([props().loadStatus.all, props().loadErrors.any]).toEqual(['complete', false]);
    expect([props().isLoading(), props().loadedWithErrors()]).toEqual([true, true]);
  });

  test('are what useAsync returns', () => {
    const load = jest.fn(() => failed('no'));
    const loadDataAsProps = () => ({ item: () => done(1), broken: load });
    const { Probe, props } = probe(loadDataAsProps);
    let returned;
    const Hooked = () => void (returned = useAsync(loadDataAsProps));
    mount([<Probe key="hoc" />, <Hooked key="hook" />]);
    const functions = { isLoading: expect.any(Function), loadedWithErrors: expect.any(Function) };
    expect(returned).toEqual({ ...props(), ...functions });
    expect(load).toHaveBeenCalledWith({ isServer: false });
  });

  test('hold cached data on the first render', async () => {
    const items = rpc({ call: async () => 'cached' });
    const store = createStore();
    await store.dispatch(items.query('a')).promise;
    const { Probe, renders } = itemProbe(items);
    const hooked = [];
    const Hooked = () => void hooked.push(useAsync(Probe.loadDataAsProps, { id: 'a' }));
    mount([<Probe key="hoc" id="a" />, <Hooked key="hook" />], { store });
    await settle();
    const seen = [...renders, ...hooked].map(({ item, isLoading }) => `${item} ${isLoading()}`);
    expect(new Set(seen)).toEqual(new Set(['cached false']));
  });
});

describe('the wrapper', () => {
  test('hoists statics, inherited ones too, and passes refs on', () => {
    class Base extends Component {
      static inherited = 'base';
    }
    class View extends Base {
      static own = 'view';
      static defaultProps = { unit: 'kg' };
      render = () => `${this.props.item} ${this.props.unit}`;
    }
    const Connected = connectAsync({ loadDataAsProps: countLoader })(View);
    const ref = createRef();
    expect(mount(<Connected ref={ref} />).text()).toBe('0 kg');
    expect(ref.current).toBeInstanceOf(View);
    expect([Connected.own, Connected.inherited]).toEqual(['view', 'base']);
    expect(Connected.loadDataAsProps).toBe(countLoader);
    expect(Connected.displayName).toBe('connectAsync(View)');
  });

  test('composes with connect on either side, with memo and with itself', async () => {
    const View = memo(({ item, twice, extra }) => `${item} ${twice} ${extra};`);
    const withTwice = connect(({ count }) => ({ twice: count * 2 }));
    const withItem = connectAsync({ loadDataAsProps: countLoader });
    const withExtra = connectAsync({ loadDataAsProps: () => ({ extra: () => done('x') }) });
    const Outside = compose(withTwice, withItem, withExtra)(View);
    const Inside = compose(withItem, withExtra, withTwice)(View);
    const { store, text } = mount([<Outside key="outside" />, <Inside key="inside" />]);
    await bump(store);
    expect(text()).toBe('1 2 x;1 2 x;');
    expect([Outside.loadDataAsProps, Inside.loadDataAsProps]).toEqual([countLoader, countLoader]);
  });

  test('lets a view save, reload and then report success', async () => {
    const items = rpc();
    const saves = rpc({ getResultFromCache: miss });
    const Editor = compose(
      connect(undefined, (dispatch) => ({
        save: () => dispatch(saves.query('a')),
        reload: () => dispatch(items.query('a', { forceFetch: true })),
      })),
      connectAsync({
        loadDataAsProps: ({ store }) => ({ item: () => store.dispatch(items.query('a')) }),
      }),
    )(function View({ item, save, reload }) {
      const [message, setMessage] = useState('');
      const onClick = () =>
        save()
          .promise.then(() => reload().promise)
          .then(() => setMessage(', saved'));
      return <button onClick={onClick}>{item + message}</button>;
    });
    const { text, getByRole } = mount(<Editor />);
    await settle(() => items.calls[0].resolve('old'));
    fireEvent.click(getByRole('button'));
    await settle(() => saves.calls[0].resolve('ok'));
    expect(text()).toBe('old');
    await settle(() => items.calls[1].resolve('new'));
    expect(text()).toBe('new, saved');
  });
});

describe('updates', () => {
  test('run the loader when props change shallowly and when the store changes', async () => {
    const loadDataAsProps = jest.fn(() => ({ item: () => done('same') }));
    const { Probe, renders } = probe(loadDataAsProps);
    const list = [];
    const { rerender, store } = mount(<Probe list={list} />, { strict: false });
    rerender(<Probe list={list} />);
    expect(loadDataAsProps).toHaveBeenCalledTimes(1);
    rerender(<Probe list={[]} />);
    expect(loadDataAsProps).toHaveBeenCalledTimes(2);
    const rendered = renders.length;
    await bump(store);
    expect(loadDataAsProps).toHaveBeenCalledTimes(3);
    expect(renders).toHaveLength(rendered);
  });

  test('ask the comparator about data, status and errors separately', async () => {
    const isDeepEqual = jest.fn((a, b) => JSON.stringify(a) === JSON.stringify(b));
    const loadDataAsProps = () => ({ item: () => done({ nested: [1] }) });
    const deep = probe(loadDataAsProps, { stateChangeComparator: isDeepEqual });
    const shallow = probe(loadDataAsProps);
    const both = [<deep.Probe key="deep" />, <shallow.Probe key="shallow" />];
    await bump(mount(both, { strict: false }).store);
    expect([deep.renders.length, shallow.renders.length]).toEqual([1, 2]);
    expect(isDeepEqual.mock.calls.map(([previous]) => previous)).toEqual([
      { item: { nested: [1] } },
      { item: 'complete', all: 'complete' },
      { any: false },
    ]);
  });

  /** Like a debounce whose timer is the test's `fire`. */
  function manualLimiter() {
    const due = new Set();
    const limiter = (onStateChange) => () => due.add(onStateChange);
    return Object.assign(limiter, { due, fire: () => settle(() => due.forEach((run) => run())) });
  }

  test('wait for the limiter, whose trailing call after unmount does nothing', async () => {
    const limiter = manualLimiter();
    const loadDataAsProps = jest.fn(countLoader);
    const { Probe } = probe(loadDataAsProps, { stateChangeLimiter: limiter });
    const { store, text, unmount } = mount(<Probe />, { strict: false });
    await bump(store);
    await bump(store);
    expect(text()).toBe('0');
    await limiter.fire();
    expect(text()).toBe('2');
    await bump(store);
    unmount();
    await limiter.fire();
    expect(loadDataAsProps).toHaveBeenCalledTimes(2);
  });

  test('limit the results of procedures too', async () => {
    const limiter = manualLimiter();
    const items = rpc();
    const { Probe } = itemProbe(items, { stateChangeLimiter: limiter });
    const { text } = mount(<Probe id="a" />);
    await settle(() => items.calls[0].resolve('apple'));
    expect(text()).toBe('loading');
    await limiter.fire();
    expect(text()).toBe('apple');
  });

  test('use the global comparator and limiter unless the component has its own', async () => {
    const [shared, own] = [manualLimiter(), manualLimiter()];
    const probes = [
      probe(countLoader),
      probe(countLoader, { stateChangeComparator: () => false }),
      probe(countLoader, { stateChangeComparator: () => false, stateChangeLimiter: own }),
    ];
    configureIguazu({ stateChangeComparator: () => true, stateChangeLimiter: shared });
    const { store, text } = mount(probes.map(({ Probe }, index) => <Probe key={index} />));
    await bump(store);
    expect(text()).toBe('000');
    await shared.fire();
    expect(text()).toBe('010');
    await own.fire();
    expect(text()).toBe('011');
  });
});
