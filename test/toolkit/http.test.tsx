// RTK Query and useThunk behind real Express.
import { expect, test } from '@jest/globals';
import { configureStore, createAsyncThunk } from '@reduxjs/toolkit';
import { useThunk } from 'headwater';
import { createApi, fetchBaseQuery } from 'headwater/rtk-query';
import { inspector } from 'headwater/server';
import { appOf, site } from '../support/page.js';

const api = createApi({
  ssr: true,
  baseQuery: fetchBaseQuery({ baseUrl: '/api' }),
  endpoints: (build) => ({
    me: build.query({ query: () => 'me' }),
    anyone: build.query({ query: () => ({ url: 'me', credentials: 'omit' }) }),
    foreign: build.query({ queryFn: () => ({ data: 'from a database' }) }),
    slow: build.query({ query: () => 'slow' }),
  }),
});
const fetchMe = createAsyncThunk('me/fetch', async (isForeign, { extra }) =>
  isForeign ? 'from a database' : (await extra.fetchClient('/api/me')).json(),
);

const createStore = ({ fetchClient }) =>
  configureStore({
    reducer: { api: api.reducer },
    middleware: (defaults) =>
      defaults({
        immutableCheck: false,
        serializableCheck: false,
        thunk: { extraArgument: { fetchClient } },
      }).concat(api.middleware),
  });

function Query({ name }) {
  const { data, error } = api.endpoints[name].useQuery();
  return data ?? error?.status;
}
const Thunk = ({ isForeign }) => useThunk(fetchMe, isForeign, { ssr: true });

const serve = (element, { before, ...options } = {}) =>
  site(element, {
    createStore,
    before(app) {
      before?.(app);
      app.get('/api/me', (req, res) => res.json(req.headers.cookie ?? 'nobody'));
      app.get('/api/slow', () => {});
      app.use((_req, res, next) => (res.set('Cache-Control', 'public, s-maxage=60'), next()));
    },
    ...options,
  });

test('each of two visitors at once gets their own data', async () => {
  const { get } = await serve(<Query name="me" />);
  const pages = await Promise.all(
    ['a=1', 'b=2'].map((cookie) => get('/', { headers: { cookie } })),
  );
  expect(pages.map(({ html }) => appOf(html))).toEqual(['a=1', 'b=2']);
});

test.each([
  ['an endpoint', <Query name="me" />, 'private', 'public'],
  ['one that omits credentials', <Query name="anyone" />, 'public', 'public'],
  ['a queryFn', <Query name="foreign" />, 'private', 'private'],
  ['a thunk', <Thunk />, 'private', 'public'],
  ['a thunk with a client of its own', <Thunk isForeign />, 'private', 'private'],
])('who may keep a page with %s', async (_name, element, withCookie, behindProxy) => {
  const { get } = await serve(element);
  const keeper = async (headers) =>
    (await get('/', { headers })).headers.get('cache-control').split(',')[0];
  expect(await keeper({ cookie: 'a=1' })).toBe(withCookie);
  expect(await keeper({ 'x-forwarded-for': '192.0.2.1' })).toBe(behindProxy);
  expect(await keeper({})).toBe('public');
});

test('the client’s timeout applies', async () => {
  const { get } = await serve(<Query name="slow" />, { fetch: { timeoutMs: 20 } });
  const { status, html } = await get();
  expect([status, appOf(html)]).toEqual([502, 'TIMEOUT_ERROR']);
});

test('the inspector shows both kinds, by component', async () => {
  const both = [<Query key="a" name="me" />, <Thunk key="b" />];
  const { get } = await serve(both, { before: (app) => app.use(inspector()) });
  await get();
  expect((await get('/_headwater')).html).toMatch(/Query · me.*Thunk · me\/fetch/s);
});
