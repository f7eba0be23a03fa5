import { describe, expect, jest, test } from '@jest/globals';
import express from 'express';
import { parse, print, visit } from 'graphql';
import { invalidate, noncritical, sequence } from 'headwater';
import * as graphql from 'headwater/graphql';
import { graphqlApi } from '../../fixtures/adapters/servers.js';
import { createStore } from '../../fixtures/adapters/store.js';
import { unique } from '../support/async.js';
import { serve } from '../support/serve.js';
import { failureOf, manualStore, silence } from './support.js';

const {
  addGraphQLEndpoints,
  clearQueryData,
  getStateOfQuery,
  mutateGraphQLData,
  queryGraphQLData,
} = graphql;

const TODOS = 'query ($done: Boolean) { todos(done: $done) { title } }';
const ADD = 'mutation ($title: String!) { add(title: $title) { id } }';
const todo = { __typename: 'Todo', title: 'a' };

function endpoint(url = '/graphql', opts) {
  const endpointName = unique('endpoint');
  addGraphQLEndpoints({ name: endpointName, fetch: () => ({ url }), opts });
  return {
    endpointName,
    ask: (query, more) => queryGraphQLData({ endpointName, query, ...more }),
    change: (mutation, more) => mutateGraphQLData({ endpointName, mutation, ...more }),
    stateOf: (query, more) => getStateOfQuery({ endpointName, query, ...more }),
  };
}

const setUp = (...args) => ({ ...endpoint(...args), ...manualStore() });

async function setUpReal(opts) {
  const fetchClient = jest.fn(fetch);
  const store = createStore({ fetchClient });
  const origin = await serve(express().use(graphqlApi()));
  const run = (thunk) => store.dispatch(thunk).promise;
  return { ...endpoint(`${origin}/?v=1`, opts), ...store, fetchClient, run };
}

function sentFor(query) {
  const { dispatch, ask, calls } = setUp();
  dispatch(ask(query));
  return JSON.parse(calls[0].init.body).query;
}

test('exports the 7 names of iguazu-graphql', () => {
  expect(Object.keys(graphql).sort().join(' ')).toBe(
    'addGraphQLEndpoints clearQueryData configureIguazuGraphQL getStateOfQuery graphqlReducer ' +
      'mutateGraphQLData queryGraphQLData',
  );
});

test('queries, mutates and invalidates by type name on graphql-http', async () => {
  const { run, ask, change, dispatch, stateOf, getState, fetchClient } = await setUpReal();
  const done = { variables: { done: true } };
  expect(await run(ask(TODOS))).toEqual({
    data: { todos: [{ __typename: 'Todo', title: 'Write' }] },
    typenames: ['Todo'],
  });
  await Promise.all([ask(TODOS), ask(TODOS, done), ask('{ me { name } }')].map(run));
  expect(fetchClient).toHaveBeenCalledTimes(3);

  const adding = dispatch(change(ADD, { variables: { title: 'Test' } }));
  expect(adding.status).toBe('loading');
  expect((await adding.promise).data.add.id).toBe('2');
  // The empty list named no type, but its text has under other variables.
  expect([stateOf(TODOS)(getState), stateOf(TODOS, done)(getState)]).toEqual([
    undefined,
    undefined,
  ]);
  expect(dispatch(ask('{ me { name } }')).status).toBe('complete');
  expect((await run(ask(TODOS))).data.todos).toHaveLength(2);
});

test('errors in a 200 resolve, beside any partial data', async () => {
  const { run, ask, dispatch } = await setUpReal();
  const query = '{ me { name } broken }';
  const { errors } = await run(ask(query));
  expect(errors).toMatchObject([{ message: 'db.internal refused the password', path: ['broken'] }]);
  expect(dispatch(ask(query))).toMatchObject({ data: { me: { name: 'Ada' } }, error: errors });
});

test('a document node works as its text does', async () => {
  const { run, ask, change, fetchClient } = await setUpReal();
  await run(ask(parse(TODOS)));
  await run(ask(parse(TODOS)));
  expect(fetchClient).toHaveBeenCalledTimes(1);
  await run(change(parse(ADD), { variables: { title: 'Test' } }));
  expect((await run(ask(parse(TODOS)))).data.todos).toHaveLength(2);
});

test('a mutation leaves other endpoints alone, and a failed one changes nothing', async () => {
  const { run, read, ask, change, stateOf, dispatch, calls } = setUp();
  await run(ask(TODOS), { data: { todos: [todo] } });
  const inFlight = dispatch(ask('{ todo { title } }')).promise;
  await run(endpoint().change(ADD), { data: { add: todo } });
  await failureOf(run(change(ADD), { data: { add: todo } }, { status: 500 }));
  await calls[1].answer({ data: { todo } });
  expect((await inFlight).data).toEqual({ todo });
  expect(read(stateOf(TODOS)).data).toEqual({ todos: [todo] });
});

test('mistakes are named, and a query caches them', async () => {
  const { dispatch, ask, change, calls, run, endpointName } = setUp();
  expect(() => ask('')).toThrow('query must be a document node or a string');
  expect(() => change(5)).toThrow('mutation must be');
  expect(() => ask(TODOS, { variables: 'x' })).toThrow(TypeError);
  expect(() => ask(TODOS, { endpointName: '' })).toThrow('endpointName must be');
  const clear = clearQueryData({ endpointName });
  expect(() => dispatch(clear)).toThrow('clearQueryData(): query');
  expect(() => addGraphQLEndpoints({ name: '' })).toThrow('name must be');
  expect(() => addGraphQLEndpoints([{ name: 'x' }])).toThrow('"x": fetch must be');
  expect(() => addGraphQLEndpoints({ name: 'x', fetch() {}, opts: 1 })).toThrow('opts must be');

  const nowhere = dispatch(ask(TODOS, { endpointName: 'nowhere' }));
  await expect(nowhere.promise).rejects.toThrow('no endpoint "nowhere"');
  const broken = ask('{\n  todos(done: ) { title }\n}');
  const error = await failureOf(dispatch(broken).promise);
  expect(error.message).toMatch(/syntax error on line 2, near .*done: \)/);
  expect(dispatch(broken)).toStrictEqual({ status: 'complete', error, promise: expect.anything() });
  expect(calls).toEqual([]);
  await expect(run(ask(TODOS), 'null')).rejects.toThrow('must be a JSON object');
});

test.each([
  ['query Q { # why\n a { b, c } }', 'query Q{a{__typename b c}}'],
  ['{ a { b __typename } }', '{a{b __typename}}'],
  [
    '{ a { ... on A { b } ...F } } fragment F on A { c { d } }',
    '{a{__typename...on A{__typename b}...F}}fragment F on A{c{__typename d}}',
  ],
  ['{ s: __schema @x { types { name } } }', '{s:__schema@x{types{name}}}'],
  ['{ a(x: { y: "} # {" }) { b } }', '{a(x:{y:"} # {"}){__typename b}}'],
])('%j is sent as %s', (query, sent) => expect(sentFor(query)).toBe(sent));

describe('what iguazu-graphql got wrong', () => {
  test('a mutation invalidates beside failed queries, and repeats those in flight', async () => {
    const { run, read, ask, change, dispatch, stateOf, calls } = setUp();
    await run(ask(TODOS), { data: { todos: [todo] } });
    await failureOf(run(ask('{ broken }'), {}, { status: 500 }));
    const queries = [ask('{ todo { title } }'), ask(TODOS, { variables: { done: true } })];
    const [byType, byText] = queries.map((query) => dispatch(query).promise);
    await run(change(ADD), { data: { add: todo } });
    expect(read(stateOf(TODOS))).toBeUndefined();
    await calls[2].answer({ data: { todo } });
    await calls[3].answer({ data: { todos: [] } });
    await calls[5].answer({ data: { todo: null } });
    await calls[6].answer({ data: { todos: [todo] } });
    expect([(await byType).data, (await byText).data]).toEqual([{ todo: null }, { todos: [todo] }]);
  });

  test('a settled result has a promise', async () => {
    const { run, ask, dispatch } = setUp();
    const response = await run(ask(TODOS), { data: { todos: [] } });
    expect(await noncritical(() => dispatch(ask(TODOS)))().promise).toBe(response);
  });

  test('a sequence step gets the inner data, whether or not it was cached', async () => {
    const { ask, dispatch } = await setUpReal();
    const handler = jest.fn(() => dispatch(ask(TODOS)));
    const steps = () =>
      sequence([
        { key: 'first', handler: () => dispatch(ask('{ me { name } }')) },
        { key: 'second', handler },
      ]);
    await steps().second().promise;
    await steps().second().promise;
    const given = { first: { me: { __typename: 'User', name: 'Ada' } } };
    expect(handler.mock.calls).toEqual([[given], [given]]);
  });

  test('no variables, {} and undefined fields are one entry, which reads like a Map', async () => {
    const { run, read, ask, stateOf, getState, dispatch, endpointName } = setUp();
    const data = { todos: [todo] };
    await run(ask(TODOS, { variables: { done: undefined } }), { data });
    const state = read(stateOf(TODOS));
    expect(stateOf(TODOS, { variables: {} })(getState)).toBe(state);
    expect(state.toJS()).toEqual({ status: 'complete', data });
    expect([state.get('data'), state.get('other', 1), state.has('status')]).toEqual([
      data,
      1,
      true,
    ]);
    expect(state.getIn(['data', 'todos', 0, 'title'])).toBe('a');
    dispatch(clearQueryData({ endpointName, query: TODOS }));
    expect(read(stateOf(TODOS))).toBeUndefined();
  });

  test('the header is accept, and the body cannot be overridden', () => {
    const { dispatch, ask, calls } = setUp('/graphql', { body: 'mine' });
    dispatch(ask('{ a }'));
    expect(calls[0].init).toEqual({
      method: 'POST',
      headers: { 'content-type': 'application/json', accept: 'application/json' },
      body: '{"query":"{a}","variables":null}',
    });
  });

  test('GET puts a query in the URL, and a mutation is still POSTed', async () => {
    const { run, ask, change, fetchClient } = await setUpReal({ method: 'GET' });
    expect((await run(ask(TODOS, { variables: { done: true } }))).data).toEqual({ todos: [] });
    expect((await run(change(ADD, { variables: { title: '&' } }))).data.add.id).toBe('2');
    expect(fetchClient.mock.calls.map(([, { method }]) => method)).toEqual(['GET', 'POST']);
  });

  test('an empty errors array is no error', async () => {
    const { run, ask, dispatch } = setUp();
    await run(ask(TODOS), { data: {}, errors: [] });
    expect(dispatch(ask(TODOS))).toMatchObject({ status: 'complete', error: undefined });
  });

  test('an endpoint is replaced in development, and kept in production', () => {
    const warn = silence('warn');
    const name = unique('endpoint');
    const at = (url) => ({ name, fetch: () => ({ url }) });
    addGraphQLEndpoints([at('/first'), at('/second')]);
    jest.replaceProperty(process, 'env', { ...process.env, NODE_ENV: 'production' });
    addGraphQLEndpoints(at('/third'));
    expect(() => addGraphQLEndpoints({ name, fetch: () => ({}) })).toThrow('another definition');
    expect(warn.mock.calls.flat()).toEqual([
      expect.stringMatching('has been replaced'),
      expect.stringMatching('The first is kept'),
    ]);
    const { dispatch, calls } = manualStore();
    dispatch(queryGraphQLData({ endpointName: name, query: '{ a }' }));
    expect(calls[0].url).toBe('/second');
  });

  test('tags reach what names no type', async () => {
    const { run, ask, change, dispatch, fetchClient } = await setUpReal();
    const list = ask(TODOS, { tags: ['todos'] });
    await run(list);
    await run(change('mutation { remove(id: 1) }', { invalidates: ['Todo'] }));
    expect((await run(list)).data.todos).toEqual([]);
    await run(change('mutation { remove: add(title: "x") { id } }'));
    const done = ask('{ todos(done: true) { id } }', { tags: ['todos'] });
    expect((await run(done)).data.todos).toEqual([]);
    await run(change('mutation { finish(id: 2) { id } }', { invalidates: ['todos'] }));
    expect((await run(done)).data.todos).toHaveLength(1);

    fetchClient.mockClear();
    dispatch(invalidate('Todo'));
    await run(done);
    expect(fetchClient).toHaveBeenCalledTimes(1);
    expect(sentFor('{ a { kind: __typename } }')).toBe('{a{__typename kind:__typename}}');
  });

  test('a query tagged with a type name follows mutations that return that type', async () => {
    const { ask, change, stateOf, run, read, dispatch, calls } = setUp();
    const [tags, variables] = [['Todo'], { done: true }];
    await run(ask(TODOS, { tags }), { data: { todos: [] } });
    dispatch(ask(TODOS, { tags, variables }));
    await run(change(ADD), { data: { add: todo } });
    expect(read(stateOf(TODOS))).toBeUndefined();
    await calls[1].answer({ data: { todos: [] } });
    await calls[3].answer({ data: { todos: [todo] } });
    expect(read(stateOf(TODOS, { variables })).data).toEqual({ todos: [todo] });
  });

  test('forceFetch keeps the old data until the new arrives', async () => {
    const { run, ask, dispatch, calls } = setUp();
    await run(ask(TODOS), { data: 'old' });
    const forced = dispatch(ask(TODOS, { forceFetch: true }));
    expect(forced).toMatchObject({ status: 'loading', data: 'old' });
    expect(dispatch(ask(TODOS))).toMatchObject({ status: 'complete', data: 'old' });
    await calls[1].answer({ data: 'new' });
    expect(dispatch(ask(TODOS)).data).toBe('new');
  });

  test.each([
    'query ($a: Int = -1 @deprecated, $b: [[In!]]! = [[{ c: 1.5e+3 }]]) @live { a(b: $b) { c } }',
    '{ a { ...onSale } } fragment onSale on A { online }',
    '{ a(x: nullable, y: [trueColor, falseAlarm, null, 1, -2, "", "b"]) { c } }',
    '{ a(x: """\n  indented\nnot \\""" # kept\n""", y: "\\u{1F600} \\" \\\\") { c } }',
  ])('rewriting keeps the meaning of %j', (query) => {
    const Field = (node) => (node.name.value === '__typename' ? null : undefined);
    expect(print(visit(parse(sentFor(query)), { Field }))).toBe(print(parse(query)));
  });

  test('a document is read once, however often it is sent', () => {
    const query = '{ once { a } }';
    const match = jest.spyOn(String.prototype, 'match');
    expect(sentFor(query)).toBe(sentFor(query));
    expect(match.mock.contexts.filter((text) => String(text) === query)).toHaveLength(1);
  });
});
