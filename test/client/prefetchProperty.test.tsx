/** @jest-environment ./test/support/jsdomWithNode.cjs */
// One visit is played twice, with prefetching and without it, against a real server.
import { TextDecoder } from 'node:util';
import { afterAll, expect, test } from '@jest/globals';
import { configureStore } from '@reduxjs/toolkit';
import { act } from '@testing-library/react';
import fc from 'fast-check';
import { clearCache, defineProcedure, invalidate, json, prefetchPage } from 'headwater';
import { proceduresReducer, useMutation, useQuery } from 'headwater';
import { hydrate } from 'headwater/client';
import { createApi } from 'headwater/rtk-query';
import { memoryCache } from 'headwater/server';
import { useLayoutEffect, useState } from 'react';
import { ReactReduxContext } from 'react-redux';
import { deferred, sleep } from '../support/async.js';
import { site } from '../support/page.js';

const call = ({ args, fetchClient }) => fetchClient(`/api/${args}`).then(json);
const tags = (name) => [name];
const getPublic = defineProcedure({ name: 'forAll', public: true, tags, call });
const getPrivate = defineProcedure({ name: 'forOne', tags, call });
const write = defineProcedure({ name: 'write', call });
const api = createApi({
  ssr: true,
  tagTypes: ['Note'],
  baseQuery: async (args, { extra }) => ({ data: await call({ args, ...extra }) }),
  endpoints: (build) => ({
    note: build.query({ query: () => 'note', providesTags: ['Note'] }),
    write: build.mutation({ query: () => 'write/note', invalidatesTags: ['Note'] }),
  }),
});
const createStore = ({ preloadedState, fetchClient }) =>
  configureStore({
    reducer: { iguazuRPC: proceduresReducer, api: api.reducer },
    middleware: (get) =>
      get({
        thunk: { extraArgument: { fetchClient } },
        serializableCheck: false,
        immutableCheck: false,
      }).concat(api.middleware),
    // Otherwise a result shows with the next frame, whenever that is.
    enhancers: (get) => get({ autoBatch: false }),
    preloadedState,
  });

const useComments = () => useQuery(getPublic, 'comments', { ssr: true });
const useCart = () => useQuery(getPrivate, 'cart', { ssr: true });
const HOOKS = { comments: useComments, cart: useCart, note: api.useNoteQuery };
const NAMES = Object.keys(HOOKS);

/** The path names the one thing that a page shows. */
function Item({ name, committed }) {
  const text = HOOKS[name]().data;
  useLayoutEffect(() => void (text && committed.add(text)));
  return text ?? 'loading';
}

function App({ url, controls }) {
  const [name, setName] = useState(url.slice(1));
  const { mutate } = useMutation(write);
  Object.assign(controls, { setName, mutate });
  return name ? <Item key={name} name={name} committed={controls.committed} /> : 'home';
}

const cookiesOf = (header = '') =>
  Object.fromEntries(new URLSearchParams(header.replace('; ', '&')));

/** Each answer says whose it is, its version, and which build asked. A page renews the session, and rotates its token. */
async function startServer(isStored) {
  const world = {};
  const before = (app) =>
    app
      .get('/api/write/:name', (req, res) => res.json((world.versions[req.params.name] += 1)))
      .get('/api/:name', ({ params: { name }, headers }, res) => {
        const { user = 'nobody' } = name === 'comments' ? {} : cookiesOf(headers.cookie);
        const build = headers['x-browser'] ? 1 : world.build;
        res.json(`${name} of ${user}, version ${world.versions[name]}, build ${build}`);
      })
      .use(({ headers }, res, next) => {
        const { user } = cookiesOf(headers.cookie);
        if (user) res.cookie('user', user).cookie('token', (world.token += 1));
        next();
      });
  const { origin } = await site(({ url }) => <App url={url} controls={{}} />, {
    createStore,
    before,
    assets: () => ({ scripts: [`/${world.run}/build-${world.build}.js`] }),
    ...(isStored && { cache: memoryCache(), pageCache: { ttlMs: 60_000, variant: () => '' } }),
  });
  return Object.assign(world, { origin, run: 0 });
}

globalThis.TextDecoder = TextDecoder;
const realFetch = fetch;
afterAll(() => void (globalThis.fetch = realFetch));

/** A browser's network. A page's response, with its cookies, stays on the way until `deliver`. */
function connect(origin) {
  const network = { cookies: {}, calls: 0, out: 0, held: [] };
  network.deliver = () => network.held.splice(0).forEach((gate) => gate.resolve());
  globalThis.fetch = async (url, { headers, signal } = {}) => {
    const { pathname } = new URL(url, origin);
    const isPage = !pathname.startsWith('/api/');
    const cookie = String(new URLSearchParams(network.cookies)).replace('&', '; ');
    const gate = deferred();
    if (isPage) network.held.push(gate);
    else network.calls += 1;
    network.out += 1;
    const all = { ...headers, 'x-browser': 'yes', ...(cookie && { cookie }) };
    const response = await realFetch(origin + pathname, { headers: all });
    const body = await response.text();
    network.out -= 1;
    if (isPage) await gate.promise;
    signal?.throwIfAborted();
    for (const line of response.headers.getSetCookie())
      Object.assign(network.cookies, cookiesOf(line.split(';')[0]));
    return new Response(body, response);
  };
  return network;
}

async function play(world, { user, steps }, isPrefetching) {
  const versions = Object.fromEntries(NAMES.map((name) => [name, 0]));
  Object.assign(world, { run: world.run + 1, build: 1, token: 0, versions });
  const network = connect(world.origin);
  const signIn = (name) => (network.cookies = name ? { user: name, token: `${world.token}` } : {});
  signIn(user);
  // Other visitors have been here.
  const pages = ['', ...NAMES].map(async (name) =>
    (await realFetch(`${world.origin}/${name}`)).text(),
  );
  document.documentElement.innerHTML = (await Promise.all(pages))[0];
  history.pushState(null, '', '/');
  ReactReduxContext._currentRenderer = null;
  const controls = { committed: new Set() };
  const { store, root } = await act(async () =>
    hydrate({ createStore, render: () => <App url="/" controls={controls} /> }),
  );
  async function settle() {
    for (let calm = 0; calm < 3; calm = network.out > 0 ? 0 : calm + 1) await act(() => sleep(0));
  }
  const invalidating = (name) =>
    name === 'note' ? api.util.invalidateTags(['Note']) : invalidate(name);
  const actions = {
    hover: (name) => isPrefetching && store.dispatch(prefetchPage(`/${name}`)),
    deliver: network.deliver,
    click: (name) => (history.pushState(null, '', `/${name}`), controls.setName(name)),
    mutate: (name) =>
      name === 'note'
        ? store.dispatch(api.endpoints.write.initiate())
        : controls.mutate(`write/${name}`, { onSuccess: () => store.dispatch(invalidating(name)) }),
    invalidate: (name) => ((versions[name] += 1), store.dispatch(invalidating(name))),
    signIn: (name) => (signIn({ cart: 'Bob', note: 'Cy' }[name]), store.dispatch(clearCache())),
    deploy: () => (world.build += 1),
  };

  const seen = [];
  const shown = () => document.getElementById('root').textContent;
  for (const [kind, name] of steps) {
    controls.committed.clear();
    await act(async () => void actions[kind](name));
    do {
      await settle();
      if (shown() === 'loading') network.deliver();
    } while (shown() === 'loading');
    seen.push([kind, ...new Set([...controls.committed, shown()])]);
  }
  do network.deliver();
  while ((await settle(), network.held.length > 0));
  const { cookies, calls } = network;
  const end = { user: cookies.user, isTokenValid: !cookies.user || +cookies.token === world.token };
  act(() => root.unmount());
  store.dispatch(clearCache());
  return { calls, outcome: { seen, end } };
}

const name = fc.constantFrom(...NAMES);
const kinds = fc.constantFrom('mutate', 'invalidate', 'signIn', 'deploy', 'deliver');
/** Most steps are about the link that is hovered over. */
const target = fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, name);
const changes = fc.array(fc.tuple(kinds, target), { maxLength: 2 });
const navigation = fc
  .tuple(name, changes, changes, target)
  .map(([link, before, after, clicked]) =>
    [...before, ['hover'], ...after, ['click', clicked]].map(([kind, own]) => [kind, own ?? link]),
  );
const visits = fc.record({
  user: fc.constantFrom(undefined, 'Ada'),
  steps: fc.array(navigation, { minLength: 1, maxLength: 3 }).map((all) => all.flat()),
});

test.each(['ordinary', 'stored'])(
  'over %s pages, prefetching changes nothing that a visitor sees or keeps',
  async (kind) => {
    globalThis.IS_REACT_ACT_ENVIRONMENT = true;
    const world = await startServer(kind === 'stored');
    let callsSaved = 0;
    const property = fc.asyncProperty(visits, async (visit) => {
      const [ahead, plain] = [await play(world, visit, true), await play(world, visit, false)];
      expect(ahead.outcome).toEqual(plain.outcome);
      callsSaved += plain.calls - ahead.calls;
    });
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.ORACLE_RUNS ?? 30) });
    expect(callsSaved).toBeGreaterThan(0);
  },
  300_000,
);
