/** @jest-environment jsdom */
import { describe, expect, test } from '@jest/globals';
import { connectAsync, useAsync } from 'headwater';
import { lazy, Suspense, useEffect, useState } from 'react';
import { connect, useSelector, useStore } from 'react-redux';
import { deferred } from '../support/async.js';
import { handWritten, rpc, watchConsole } from './support/app.js';
import { mount, settle } from './support/mount.js';

// React gives each warning once for each component name, so every test names its own.
watchConsole();
let named = 0;
const withOwnName = (component) => Object.assign(component, { displayName: `C${(named += 1)}` });

const countNotes = (state) => Object.keys(state.notes).length;
const Count = ({ count, children }) => [<i key="count">{count}</i>, children];
const Connected = connect((state) => ({ count: countNotes(state) }))(Count);

function Selecting() {
  return <Count count={useSelector(countNotes)} />;
}

function Subscribing() {
  const store = useStore();
  const [count, setCount] = useState(0);
  useEffect(() => {
    const update = () => setCount(countNotes(store.getState()));
    update();
    return store.subscribe(update);
  }, [store]);
  return <Count count={count} />;
}

const surroundings = {
  useSelector: (children) => [<Selecting key="other" />, children],
  connect: (children) => [<Connected key="other" />, children],
  'a connect parent': (children) => <Connected>{children}</Connected>,
  'store.subscribe': (children) => [<Subscribing key="other" />, children],
};

const show = ({ item, isLoading }) => (isLoading() ? '…' : item);
const bindings = {
  connectAsync: (loadDataAsProps) => connectAsync({ loadDataAsProps })(show),
  useAsync: (loadDataAsProps) =>
    withOwnName(function Hooked(props) {
      return show(useAsync(loadDataAsProps, props));
    }),
  'useAsync with an inline loader': (loadDataAsProps) =>
    withOwnName(function Inline(props) {
      return show(useAsync(({ store }) => loadDataAsProps({ store, ownProps: props })));
    }),
};

const loaderFor =
  (source) =>
  ({ store, ownProps }) => ({ item: () => store.dispatch(source.query(ownProps.id)) });

describe.each(Object.keys(bindings))('%s under StrictMode', (binding) => {
  test.each(Object.keys(surroundings))(
    'a thunk that dispatches at once beside %s warns of nothing, and two siblings fetch once',
    async (name) => {
      const notes = handWritten();
      const Item = bindings[binding](loaderFor(notes));
      const page = (id) =>
        surroundings[name](id && ['left', 'right'].map((key) => <Item key={key} id={id} />));
      const { rerender, text } = mount(page());

      for (const [index, id] of ['mounted', 'changed'].entries()) {
        rerender(page(id));
        await settle();
        expect(text()).toBe(`${index + 1}……`);
        await settle(() => notes.calls[index].resolve(id));
        expect(text()).toBe(`${index + 1}${id}${id}`);
      }
      expect(notes.calls.map(({ id }) => id)).toEqual(['mounted', 'changed']);
    },
  );

  test('a procedure is called once for two siblings', async () => {
    const items = rpc();
    const Item = bindings[binding](loaderFor(items));
    const { text } = mount(['left', 'right'].map((key) => <Item key={key} id="a" />));
    await settle(() => items.calls[0].resolve('A'));
    expect([text(), items.ids()]).toEqual(['AA', ['a']]);
  });

  test('a thunk’s actions keep their order when it answers before React commits', async () => {
    const notes = handWritten((id) => Promise.resolve(id.toUpperCase()));
    const Item = bindings[binding](loaderFor(notes));
    const gate = deferred();
    const Gated = lazy(() => gate.promise);
    const { text } = mount(
      <Suspense>
        <Item id="a" />
        <Gated />
      </Suspense>,
    );
    await settle();
    await settle(() => gate.resolve({ default: () => null }));
    expect([text(), notes.calls.length]).toEqual(['A', 1]);
  });

  test('a thunk reads what it has just dispatched', async () => {
    const query = (id) => (dispatch, getState) => {
      if (!getState().notes[id]) dispatch({ type: 'note', id, note: { data: 'made' } });
      return { status: 'complete', data: getState().notes[id].data };
    };
    const Item = bindings[binding](loaderFor({ query }));
    const { text } = mount(<Item id="a" />);
    await settle();
    expect(text()).toBe('made');
  });
});

test('connectAsync lets a thunk read what it has just dispatched, beside a subscriber', async () => {
  const query = (id) => (dispatch, getState) => {
    if (!getState().notes[id]) dispatch({ type: 'note', id, note: 'made' });
    return { status: 'complete', data: getState().notes[id] };
  };
  const Item = bindings.connectAsync(loaderFor({ query }));
  const { text, rerender } = mount(surroundings.useSelector());
  rerender(surroundings.useSelector(<Item key="item" id="a" />));
  await settle();
  expect(text()).toBe('1made');
});
