/** @jest-environment jsdom */
import { afterEach, expect, test } from '@jest/globals';
import { act, cleanup, render } from '@testing-library/react';
import { connectAsync, invalidate } from 'headwater';
import { addGraphQLEndpoints, mutateGraphQLData, queryGraphQLData } from 'headwater/graphql';
import * as rest from 'headwater/rest';
import { Provider, useSelector } from 'react-redux';
import { manualStore, silence } from './support.js';

globalThis.IS_REACT_ACT_ENVIRONMENT = true;
afterEach(cleanup);
addGraphQLEndpoints({ name: 'api', fetch: () => ({ url: '/graphql' }) });

const all = { resource: 'u' };

function setUp() {
  rest.configureIguazuREST({ resources: { u: { fetch: () => ({ url: '/u/:id' }) } } });
  const { store, calls, ...others } = manualStore();
  const renders = [];
  const Load = connectAsync({
    loadDataAsProps: ({ store: { dispatch }, ownProps }) => ({
      value: () => dispatch(ownProps.of),
    }),
  })(({ name, value, isLoading }) => {
    renders.push(name);
    return isLoading() ? 'loading' : name ? null : value.n;
  });
  const mount = (element) => render(<Provider store={store}>{element}</Provider>).container;
  const answer = (index, body) => act(() => calls[index].answer(body));
  return { ...others, calls, renders, Load, mount, answer };
}

test('of 10,000 items, updating one renders only its readers and the collection’s', async () => {
  const { run, read, dispatch, calls, renders, Load, mount } = setUp();
  const items = Array.from({ length: 10_000 }, (_, id) => ({ id, n: 0 }));
  await run(rest.loadCollection(all), items);
  await run(rest.loadCollection({ ...all, opts: { query: { few: true } } }), items.slice(0, 3));
  const list = read(rest.getCollection(all));
  expect(list).toHaveLength(10_000);
  expect(read(rest.getCollection(all))).toBe(list);
  expect(dispatch(rest.queryCollection(all)).data).toBe(list);

  function Select({ name, of }) {
    useSelector(of);
    renders.push(name);
    return null;
  }
  mount(
    <>
      <Load name="list" of={rest.queryCollection(all)} />
      <Load name="few" of={rest.queryCollection({ ...all, opts: { query: { few: true } } })} />
      <Select name="selected list" of={rest.getCollection(all)} />
      {items.slice(0, 200).map(({ id }) => (
        <div key={id}>
          <Load name={`item ${id}`} of={rest.queryResource({ ...all, id })} />
          <Select name={`selected ${id}`} of={rest.getResource({ ...all, id })} />
        </div>
      ))}
    </>,
  );
  renders.length = 0;
  act(() => void dispatch({ type: 'unrelated' }));
  await act(() => run(rest.updateResource({ ...all, id: 7 }), { id: 7, n: 1 }));
  expect(renders.sort()).toEqual(['item 7', 'list', 'selected 7', 'selected list']);
  expect(read(rest.getCollection(all))[7].n).toBe(1);
  expect(calls).toHaveLength(3);
});

const askFor = {
  rest: (more) => rest.queryResource({ ...all, id: 1, ...more }),
  graphql: (more) =>
    queryGraphQLData({ endpointName: 'api', query: '{ n }', tags: ['u'], ...more }),
};
const bodyOf = (n) => ({ n, data: { n, __typename: 'N' } });

test.each(['rest', 'graphql'])(
  '%s: a constant forceFetch is honoured once, with a warning',
  async (name) => {
    const warn = silence('warn');
    const { dispatch, calls, Load, mount, answer } = setUp();
    const view = mount(<Load of={askFor[name]({ forceFetch: true })} />);
    await answer(0, bodyOf(1));
    act(() => void dispatch({ type: 'unrelated' }));
    expect([view.textContent, calls.length]).toEqual(['1', 1]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching('forceFetch is always on')]]);
  },
);

test.each(['rest', 'graphql'])(
  '%s: invalidate refetches what is shown, and keeps it meanwhile',
  async (name) => {
    const { dispatch, Load, mount, answer } = setUp();
    const view = mount(<Load of={askFor[name]()} />);
    await answer(0, bodyOf(1));
    await act(async () => void dispatch(invalidate('u')));
    expect(view.textContent).toBe('1');
    await answer(1, bodyOf(2));
    expect(view.textContent).toBe('2');
  },
);

test('after a mutation, a component goes back to loading and refetches', async () => {
  const { run, Load, mount, answer } = setUp();
  const view = mount(<Load of={askFor.graphql()} />);
  await answer(0, bodyOf(1));
  await act(() =>
    run(mutateGraphQLData({ endpointName: 'api', mutation: 'mutation { n }' }), bodyOf(0)),
  );
  expect(view.textContent).toBe('loading');
  await answer(2, bodyOf(2));
  expect(view.textContent).toBe('2');
});

test('a component whose load is cleared in flight loads again', async () => {
  const { dispatch, Load, mount, answer } = setUp();
  const view = mount(<Load of={askFor.rest()} />);
  await act(async () => dispatch(rest.clearResource({ ...all, id: 1 })));
  await answer(0, bodyOf(1));
  expect(view.textContent).toBe('loading');
  await answer(1, bodyOf(2));
  expect(view.textContent).toBe('2');
});
