// Endpoints with `extraOptions: { public, share }`, and the tags of `providesTags`.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import * as toolkit from '@reduxjs/toolkit';
import { createApi, fetchBaseQuery } from 'headwater/rtk-query';
import { memoryCache } from 'headwater/server';
import { useSelector } from 'react-redux';
import { sleep, unique, until } from '../support/async.js';
import { appOf, site, stateOf } from '../support/page.js';

afterEach(() => jest.restoreAllMocks());

const SHARED = { public: true, share: { ttlMs: 60_000 } };

/** A blog whose post shows its author. `post` adds to that endpoint, and `base` to the base query. */
async function blog(extraOptions, { post, base, ...options } = {}) {
  const reducerPath = unique('api');
  const api = createApi({
    reducerPath,
    ssr: true,
    tagTypes: ['Post'],
    baseQuery: fetchBaseQuery({ baseUrl: '/api', ...base }),
    endpoints: (build) => ({
      post: build.query({
        query: (id) => `posts/${id}`,
        providesTags: (data, _error, id) => [{ type: 'Post', id: data?.id ?? id }],
        extraOptions,
        ...post,
      }),
      author: build.query({ query: (id) => `authors/${id}`, extraOptions }),
    }),
  });
  const heard = (state = [], action) => {
    if (api.endpoints.post.matchFulfilled(action)) return [...state, action.payload.title];
    return action.type === 'noted' ? [...state, action.text] : state;
  };
  const createStore = ({ preloadedState }) =>
    toolkit.configureStore({
      reducer: { [reducerPath]: api.reducer, heard },
      middleware: (defaults) =>
        defaults({ immutableCheck: false, serializableCheck: false }).concat(api.middleware),
      preloadedState,
    });
  const Author = ({ id }) => api.useAuthorQuery(id).data ?? null;
  function Post({ id }) {
    const { data, error } = api.usePostQuery(id);
    const said = useSelector((state) => state.heard.join());
    if (!data) return error?.status ?? null;
    return (
      <p title={said}>
        {`${data.title} by `}
        <Author id={data.author} />
      </p>
    );
  }

  const backend = { calls: [], title: 'post', status: 200 };
  const server = await site(({ req }) => <Post id={req.path.split('/')[2]} />, {
    createStore,
    before(app) {
      app.use('/api', (req, _res, next) => {
        backend.calls.push([req.path, req.headers.cookie].join(' ').trim());
        next();
      });
      app.get('/api/posts/:id', async ({ params: { id } }, res) => {
        await backend.held;
        res.status(backend.status).set('X-Total', '12');
        res.json({ id, title: `${backend.title} ${id}`, author: `a${id}` });
      });
      app.get('/api/never', () => {});
      app.get('/api/authors/:id', (req, res) => res.json(req.params.id.toUpperCase()));
    },
    ...options,
  });
  async function visit(id, headers) {
    const page = await server.get(`/posts/${id}`, { headers });
    const text = page.html.includes('id="root"') && appOf(page.html).replace(/<.*?>/g, '');
    return { ...page, text };
  }
  return Object.assign(server, { api, backend, visit });
}

describe('a public endpoint', () => {
  test('sends no cookie, where another does', async () => {
    const [open, own] = [await blog({ public: true }), await blog()];
    for (const { visit } of [open, own]) await visit(1, { cookie: 'id=7' });
    expect(open.backend.calls).toEqual(['/posts/1', '/authors/a1']);
    expect(own.backend.calls).toEqual(['/posts/1 id=7', '/authors/a1 id=7']);
  });

  test('is guessed on a new URL, called once, and gives the same page', async () => {
    const { visit, backend, api } = await blog({ public: true });
    for (const id of [1, 2, 3, 4]) await visit(id);
    backend.calls.length = 0;
    const guessed = [];
    const listener = ({ path, loads }) =>
      path === '/posts/5' && guessed.push(...loads.map(({ kind }) => kind));
    subscribe('headwater:page', listener);
    const page = await visit(5);
    await until(() => guessed.length).finally(() => unsubscribe('headwater:page', listener));
    expect(page.text).toBe('post 5 by A5');
    expect(guessed).toEqual(['planned', 'planned']);
    expect(backend.calls).toEqual(['/posts/5', '/authors/a5']);
    const { state } = stateOf(page.html);
    expect(Object.keys(state[api.reducerPath].queries)).toEqual(['post("5")', 'author("a5")']);
    expect(state.heard).toEqual(['post 5']);
  });

  test('with a queryFn gets its base query', async () => {
    const queryFn = (id, _api, _options, baseQuery) => baseQuery(`posts/${id}`);
    const { visit, backend } = await blog(SHARED, { post: { query: undefined, queryFn } });
    const pages = [await visit(1, { cookie: 'id=7' }), await visit(1)];
    expect(pages.map(({ text }) => text)).toEqual(['post 1 by A1', 'post 1 by A1']);
    expect(backend.calls).toEqual(['/posts/1', '/authors/a1']);
  });

  test('keeps its own query when enhanceEndpoints wraps that', async () => {
    const { api, visit, backend } = await blog({ public: true });
    api.enhanceEndpoints({
      endpoints: {
        post(definition) {
          const { query } = definition;
          definition.query = (id) => `${query(id)}0`;
        },
      },
    });
    expect([(await visit(1)).text, backend.calls[0]]).toEqual(['post 10 by A10', '/posts/10']);
  });

  test('keeps to fetchBaseQuery’s timeout', async () => {
    const server = await blog(
      { public: true },
      { base: { timeout: 20 }, post: { query: () => 'never' }, fetch: { timeoutMs: 60_000 } },
    );
    expect((await server.visit(1)).status).toBe(502);
  });

  test('that reads the store fails, and says what to do', async () => {
    const prepareHeaders = (headers, { getState }) => void headers.set('x', getState().heard);
    // RTK Query logs what a base query throws.
    jest.spyOn(console, 'error').mockImplementation(() => {});
    const server = await blog({ public: true }, { base: { prepareHeaders } });
    expect((await server.visit(1)).status).toBe(502);
    expect(server.errors[0].message).toMatch(/endpoint "post" has no getState on the server/);
  });
});

describe('a shared endpoint', () => {
  test('is called once, and its transform, lifecycle and matchers run for every page', async () => {
    const { visit, backend } = await blog(SHARED, {
      cache: memoryCache(),
      post: {
        transformResponse(data, { response }) {
          data.title += ` of ${response.headers.get('x-total')}`;
          return data;
        },
        async onQueryStarted(_id, { dispatch, queryFulfilled }) {
          dispatch({ type: 'noted', text: (await queryFulfilled).data.author });
        },
      },
    });
    for (const headers of [{ cookie: 'id=7' }, {}, {}]) {
      const { text, html } = await visit(1, headers);
      expect([text, stateOf(html).state.heard]).toEqual([
        'post 1 of 12 by A1',
        ['post 1 of 12', 'a1'],
      ]);
    }
    expect(backend.calls).toEqual(['/posts/1', '/authors/a1']);
  });

  test.each([404, 500])('shows a %i as any endpoint does, and does not keep it', async (status) => {
    const [{ visit, backend }, plain] = [
      await blog(SHARED, { cache: memoryCache() }),
      await blog(),
    ];
    backend.status = plain.backend.status = status;
    const [page, expected] = [await visit(1), await plain.visit(1)];
    expect([page.status, page.text]).toEqual([expected.status, String(status)]);
    backend.status = 200;
    expect((await visit(1)).text).toBe('post 1 by A1');
  });

  test('gives each of the pages that joined a call its own error', async () => {
    const seen = [];
    const transformErrorResponse = (error) => (seen.push((error.data.title += '!')), error);
    const { visit, backend } = await blog(SHARED, { post: { transformErrorResponse } });
    Object.assign(backend, { status: 404, held: sleep(200) });
    await Promise.all([visit(1), visit(1)]);
    expect([backend.calls, seen]).toEqual([['/posts/1'], ['post 1!', 'post 1!']]);
  });

  // Redux Toolkit 1.9 has no schemas.
  (toolkit.combineSlices ? test : test.skip)(
    'takes its tags from the data as the schemas leave it, and skips one that is false',
    async () => {
      const schemaOf = (change) => ({
        '~standard': {
          version: 1,
          vendor: 'test',
          validate: (value) => ({ value: change(value) }),
        },
      });
      const post = {
        rawResponseSchema: schemaOf((data) => ({ ...data, raw: [data.id] })),
        transformResponse: ({ raw = ['1'], ...data }) => ({ ...data, first: raw[0] }),
        responseSchema: schemaOf(({ first, ...data }) => ({ ...data, key: first })),
        providesTags: ({ key }) => [false, { type: 'Post', id: `key${key}` }],
      };
      const cache = memoryCache();
      const { visit, backend } = await blog(SHARED, { cache, post });
      await visit(1);
      backend.title = 'edited';
      await cache.invalidate(['Post:key1']);
      expect((await visit(1)).text).toBe('edited 1 by A1');
    },
  );

  test.each([
    [{ share: { ttlMs: 1 } }, /endpoint "post".*public/],
    [{ public: true, share: { ttlMs: -1 } }, /endpoint "post".*ttlMs/],
  ])('with %j is refused when it is defined', (extraOptions, message) =>
    expect(blog(extraOptions)).rejects.toThrow(message),
  );
});

describe.each([
  ['a shared result', SHARED, {}],
  ['a stored page', undefined, { pageCache: { ttlMs: 60_000 } }],
  ['both', SHARED, { pageCache: { ttlMs: 60_000 } }],
])('providesTags reaches %s', (_name, extraOptions, options) => {
  test.each([
    ['Post:1', ['edited 1 by A1', 'post 2 by A2']],
    ['Post', ['edited 1 by A1', 'edited 2 by A2']],
    ['Post:3', ['post 1 by A1', 'post 2 by A2']],
  ])('as %s', async (tag, texts) => {
    const cache = memoryCache();
    const { visit, backend } = await blog(extraOptions, { cache, ...options });
    await visit(1);
    await visit(2);
    backend.title = 'edited';
    await cache.invalidate([tag]);
    expect([(await visit(1)).text, (await visit(2)).text]).toEqual(texts);
  });
});
