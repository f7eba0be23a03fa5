// Runs the same random steps through the published packages and through ours, each against its own
// real server. The steps keep clear of the originals' defects, which have tests of their own.
import 'regenerator-runtime/runtime.js';
import { createRequire } from 'node:module';
import { expect, test } from '@jest/globals';
import express from 'express';
import fc from 'fast-check';
import { parse, print, visit } from 'graphql';
import * as graphql from 'headwater/graphql';
import * as rest from 'headwater/rest';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { graphqlApi, restApi } from '../../fixtures/adapters/servers.js';
import { serve } from '../support/serve.js';

const require = createRequire(import.meta.url);
const originals = { rest: require('iguazu-rest'), graphql: require('iguazu-graphql') };
const SEED = 20_260_214;
const TIMEOUT_MS = 120_000;

const plain = (value) =>
  JSON.parse(
    JSON.stringify({ value }, (_key, one) =>
      one instanceof Error ? { message: one.message, status: one.status, body: one.body } : one,
    ),
  ).value;

const settle = (promise) =>
  promise.then(
    (value) => ({ resolved: plain(value) }),
    (error) => ({ rejected: plain(error) }),
  );

/** Immutable 3 does not take what Node's `json()` gives for a plain object inside Jest's sandbox. */
async function fetchInRealm(url, init) {
  const response = await fetch(url, init);
  return Object.assign(response, { json: async () => JSON.parse(await response.text()) });
}

/** A server whose data can be started afresh. */
async function upstream(create) {
  let handler;
  const origin = await serve(express().use((...all) => handler(...all)));
  return { origin, reset: () => (handler = create()) };
}

function storeFor(reducers, fetchClient) {
  const middleware = applyMiddleware(withExtraArgument({ fetchClient }));
  return legacy_createStore(combineReducers(reducers), middleware);
}

test(
  'REST sends the same requests and gives the same results',
  async () => {
    const { origin, reset } = await upstream(restApi);
    const resources = {
      users: {
        fetch: (_id, actionType) => ({
          url: `${origin}/users/:id`,
          opts: { headers: { 'x-action': actionType } },
        }),
      },
      posts: {
        fetch: () => ({ url: `${origin}/posts/:id/`, opts: { query: { _sort: 'title' } } }),
        transformData: (data, { actionType }) =>
          Array.isArray(data) ? data.toReversed() : { ...data, actionType },
      },
    };
    const queries = [
      undefined,
      { query: { id: 1 } },
      { query: { id: '1' } },
      { query: { _limit: 2, _order: 'desc' } },
    ];
    const step = fc.record({
      name: fc.constantFrom(
        ...['loadResource', 'loadCollection', 'queryResource', 'queryCollection', 'createResource'],
        ...[
          'updateResource',
          'patchResource',
          'destroyResource',
          'clearResource',
          'clearCollection',
        ],
      ),
      resource: fc.constantFrom('users', 'posts'),
      id: fc.constantFrom(1, '1', { id: 1 }, 2, { id: '2' }, 3),
      opts: fc.constantFrom(...queries),
      forceFetch: fc.boolean(),
      title: fc.constantFrom('a', 'b', 'c'),
    });
    const seen = new Set();

    async function play(library, steps) {
      reset();
      const log = [];
      const { dispatch, getState } = storeFor(
        { resources: library.resourcesReducer },
        (url, init) => {
          log.push({ url, init: plain(init) });
          return fetchInRealm(url, init);
        },
      );
      const defaultOpts = { headers: { 'content-type': 'application/json' } };
      library.configureIguazuREST({ resources, defaultOpts });
      const item = (resource, id) => library.getResource({ resource, id })(getState());

      for (const { name, resource, id, opts, forceFetch, title } of steps) {
        const args = { resource, forceFetch };
        if (name.endsWith('Collection')) args.opts = opts;
        else if (name !== 'createResource') args.id = id;
        if (/^(create|update|patch)/.test(name)) args.opts = { body: JSON.stringify({ title }) };
        const result = dispatch(library[name](args));
        if (name.startsWith('query')) log.push(plain({ ...result, promise: undefined }));
        const outcome = name.startsWith('clear') ? {} : await settle(result.promise ?? result);
        seen.add(`${name} ${Object.keys(outcome)}`.trim());
        log.push({
          outcome,
          items: plain([1, 2, 3].map((one) => item(resource, one))),
          lists: plain(
            queries.map((opts) => library.getCollection({ resource, opts })(getState())),
          ),
        });
        // In the original, an item's error would outlive a later write of that item.
        if (item(resource, id) instanceof Error) dispatch({ type: '@@iguazu-rest/RESET' });
      }
      return log;
    }

    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 16 }), async (steps) => {
        expect(await play(rest, steps)).toEqual(await play(originals.rest, steps));
      }),
      { seed: SEED, numRuns: 40 },
    );
    // Every step ran, and each of the five that name an item also met a 404.
    expect(seen.size).toBe(15);
  },
  TIMEOUT_MS,
);

test('REST builds the same URLs', async () => {
  const text = fc.stringMatching(/^[a-z@$,&=+ /?#%é;]{1,6}$/);
  const input = fc.record({
    path: fc.constantFrom(
      '/u/:id',
      '/u/:id/',
      '/u/:id.json',
      '/:a/u/:id',
      '/u/:b?/x',
      '/u/:a/?x=:id',
      '/u?x=:a&y=1',
    ),
    id: fc.record({ a: text, id: text, b: text }, { requiredKeys: ['a'] }),
    query: fc.dictionary(
      fc.constantFrom('y', 'z'),
      fc.oneof(fc.nat(), fc.array(fc.nat(), { minLength: 1 })),
    ),
  });
  async function urlOf(library, { path, id, query }) {
    let sent;
    const fetchClient = async (url) => ((sent = url), Response.json({}));
    library.configureIguazuREST({
      resources: { u: { fetch: () => ({ url: `http://h:1${path}` }) } },
    });
    const { dispatch } = storeFor({ resources: library.resourcesReducer }, fetchClient);
    await dispatch(library.loadResource({ resource: 'u', id, opts: { query: { ...query } } }));
    return sent;
  }
  await fc.assert(
    fc.asyncProperty(input, async (one) => {
      expect(await urlOf(rest, one)).toBe(await urlOf(originals.rest, one));
    }),
    { seed: SEED, numRuns: 300 },
  );
});

test(
  'GraphQL sends the same requests and gives the same results',
  async () => {
    const { origin, reset } = await upstream(graphqlApi);
    for (const library of [graphql, originals.graphql]) {
      library.configureIguazuGraphQL({
        defaultOpts: { headers: { 'x-layer': 'default', 'x-a': '1' } },
      });
      for (const name of ['one', 'two']) {
        const opts = { headers: { 'x-layer': name }, credentials: 'omit' };
        library.addGraphQLEndpoints({
          name,
          opts,
          fetch: () => ({ url: origin, opts: { credentials: 'include' } }),
        });
      }
    }
    const queries = [
      ...[null, { done: true }, { done: false }].map((variables) => ({
        query: 'query ($done: Boolean) { todos(done: $done) { id title done } }',
        variables,
      })),
      {
        query: '{ todo(id: 2) { ...F ... on Todo { done } } } # two\n fragment F on Todo { title }',
      },
      { query: '{ me { __typename name } broken }' },
      { query: '{ me { name } }' },
      { query: '{ me {  name } }' },
      { query: '{ required }' },
      { query: '{ __type(name: "User") { fields { name } } }' },
    ];
    const mutations = [
      {
        mutation: 'mutation ($title: String!) { add(title: $title) { id } }',
        variables: { title: 'x' },
      },
      { mutation: 'mutation { finish(id: 1) { done } }' },
      { mutation: 'mutation { remove(id: 2) }' },
      { mutation: 'mutation { rename(name: "Joan") { name } }' },
    ];
    const step = fc.record({
      endpointName: fc.constantFrom('one', 'one', 'two'),
      args: fc.constantFrom(...queries, ...mutations),
      how: fc.constantFrom('ask', 'ask', 'ask', 'force', 'clear'),
    });
    // Whitespace, the place of `__typename` and so the positions in an error are free to differ.
    const isTypename = (node) => Number(node.name?.value === '__typename');
    const SelectionSet = (node) => ({
      ...node,
      selections: node.selections.toSorted((a, b) => isTypename(b) - isTypename(a)),
    });
    const comparable = (value) =>
      JSON.parse(
        JSON.stringify(value, (key, one) => (/^(locations|promise)$/.test(key) ? undefined : one)),
      );
    let hits = 0;

    async function play(library, steps) {
      reset();
      const log = [];
      const { dispatch } = storeFor({ iguazuGraphQL: library.graphqlReducer }, (url, init) => {
        const { query, variables } = JSON.parse(init.body);
        const { accept, accepts, ...headers } = init.headers;
        const body = { query: print(visit(parse(query), { SelectionSet })), variables };
        log.push({ ...init, url, headers, body, accept: accept ?? accepts });
        return fetch(url, init);
      });
      for (const { endpointName, args, how } of steps) {
        const all = { endpointName, ...args, forceFetch: how === 'force' };
        if (args.query && how === 'clear') {
          dispatch(library.clearQueryData(all));
          continue;
        }
        const result = dispatch(
          library[args.query ? 'queryGraphQLData' : 'mutateGraphQLData'](all),
        );
        if (result.status === 'complete') hits += 1;
        log.push(result.status === 'loading' ? await settle(result.promise) : result);
      }
      return comparable(log);
    }

    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 15, maxLength: 30 }), async (steps) => {
        expect(await play(graphql, steps)).toEqual(await play(originals.graphql, steps));
      }),
      { seed: SEED, numRuns: 25 },
    );
    expect(hits).toBeGreaterThan(50);
  },
  TIMEOUT_MS,
);
