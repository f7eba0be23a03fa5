import { expect, jest, test } from '@jest/globals';
import { connectAsync, defer, iguazuReduce, noncritical, sequence } from 'headwater';
import { renderToString } from 'react-dom/server';
import { Provider } from 'react-redux';
import { render } from '../support/page.js';
import {
  byId,
  createStore,
  done,
  flagged,
  handWritten,
  keeps,
  miss,
  rpc,
  watchConsole,
} from './support/app.js';

watchConsole();

const echo = async ({ args }) => `item ${args.id}`;
const refuse = () => Promise.reject(new Error('secret detail'));

/** Renders a page of one component, and gives the props of its last pass too. */
async function renderLoader(loadDataAsProps, { afterConnecting, ...options } = {}) {
  let props;
  const Connected = connectAsync({ loadDataAsProps })((given) => void (props = given));
  afterConnecting?.();
  const page = await render(<Connected />, { createStore, ...options });
  return { ...page, props };
}

const itemLoader = (source) =>
  flagged(({ store }) => ({ item: () => store.dispatch(source.query('a')) }));

test('without the flag the loader is called, but no load runs and every key is loading', async () => {
  const load = jest.fn();
  const { props } = await renderLoader(() => ({ a: load, b: load }));
  expect(props.loadStatus).toEqual({ a: 'loading', b: 'loading', all: 'loading' });
  expect(load).not.toHaveBeenCalled();
});

test('the flag may be set after connectAsync, and loads are told that this is the server', async () => {
  const loadDataAsProps = () => ({
    shaped: ({ isServer }) => (isServer ? { status: 'loading', data: { rows: [] } } : done()),
  });
  const afterConnecting = () => flagged(loadDataAsProps);
  const { props, status } = await renderLoader(loadDataAsProps, { afterConnecting });
  expect([status, props.shaped, props.isLoading()]).toEqual([200, { rows: [] }, true]);
});

test('a deferred load never runs, and a noncritical failure spoils nothing', async () => {
  const [items, broken, load] = [rpc({ call: echo }), rpc({ call: refuse }), jest.fn()];
  const { props, status } = await renderLoader(
    flagged(({ store: { dispatch } }) => ({
      item: () => dispatch(items.query('a')),
      later: defer(load),
      iffy: noncritical(() => dispatch(broken.query('a'))),
    })),
  );
  expect([status, props.item, props.loadedWithErrors(['iffy'])]).toEqual([200, 'item a', true]);
  expect(props.loadStatus).toMatchObject({ later: 'loading', all: 'complete' });
  expect(defer(load)()).toMatchObject({ status: 'loading', noncritical: true });
  expect(load).not.toHaveBeenCalled();
});

test('a hand-written thunk is awaited, and fetches once', async () => {
  const notes = handWritten(async (id) => `note ${id}`);
  const { props } = await renderLoader(itemLoader(notes));
  expect([props.item, notes.calls.length]).toEqual(['note a', 1]);
});

test('iguazuReduce is loading unless its own function is flagged', async () => {
  const loads = () => ({ a: () => done(1) });
  const { props } = await renderLoader(
    flagged(() => ({ off: iguazuReduce(loads), on: iguazuReduce(flagged(() => loads())) })),
  );
  expect(props).toMatchObject({ off: undefined, on: { a: 1 }, loadStatus: { off: 'loading' } });
});

test('an inline iguazuReduce runs as a step, but an unflagged component’s loader does not', async () => {
  const items = rpc({ call: echo });
  const childLoad = jest.fn();
  const Child = connectAsync({ loadDataAsProps: () => ({ childLoad }) })(() => null);
  const { props } = await renderLoader(
    flagged(({ store }) => {
      const load = (id) => store.dispatch(items.query(id));
      return sequence([
        { key: 'both', handler: iguazuReduce(() => ({ x: () => load('x'), y: () => load('y') })) },
        { key: 'item', handler: ({ both }) => load(`${both.x}, ${both.y}`) },
        { key: 'child', handler: () => iguazuReduce(Child.loadDataAsProps)({ store }) },
      ]);
    }),
  );
  expect([props.item, props.loadStatus.child]).toEqual(['item item x, item y', 'loading']);
  expect(childLoad).not.toHaveBeenCalled();
});

test.each(Object.keys(keeps))('a failure is shown redacted, with a cache of %s', async (kind) => {
  const call = jest.fn(refuse);
  const page = await renderLoader(itemLoader(rpc({ call, buildUpdatedCache: keeps[kind] })));
  expect([page.status, page.props.loadErrors.item.message]).toEqual([502, 'Something went wrong']);
  expect(page.html).not.toContain('secret');
  expect(page.errors.map(({ message }) => message)).toEqual(['secret detail']);
  expect(call).toHaveBeenCalledTimes(1);
});

test.each([
  ['caches nothing', miss],
  ['builds a new object each time', (input) => ({ ...byId.getResultFromCache(input) })],
])('a procedure that %s takes one call and two passes', async (_, getResultFromCache) => {
  const call = jest.fn(async () => ({ name: 'A' }));
  const { props, passes } = await renderLoader(itemLoader(rpc({ call, getResultFromCache })));
  expect([props.item, call.mock.calls.length, passes]).toEqual([{ name: 'A' }, 1, 2]);
});

test('an app can keep prefetching and rendering by itself', async () => {
  const loadDataAsProps = itemLoader(rpc({ call: echo }));
  const Item = connectAsync({ loadDataAsProps })(({ item }) => item);
  const store = createStore();
  await iguazuReduce(Item.loadDataAsProps)({ store, ownProps: {} }).promise;
  const page = (
    <Provider store={store}>
      <Item />
    </Provider>
  );
  expect(renderToString(page)).toBe('item a');
});
