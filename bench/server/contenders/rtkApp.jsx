// The catalogue on RTK Query, from either `createApi`.
import { configureStore } from '@reduxjs/toolkit';
import { LOAD_NAMES } from '../catalogue/data.mjs';
import { createCatalogue } from '../catalogue/views.jsx';
import { load } from './serve.mjs';

const byNodeFetch = async ({ name, id }, { extra }) => ({
  data: await load(name, id, extra.cookie),
});

/** With `isPublic`, every endpoint but the user's is public. */
export function createRtkApp(createApi, { isPublic, ...options } = {}) {
  const define = (build, name) =>
    build.query({
      query: (id) => ({ name, id }),
      ...(isPublic && name !== 'user' && { extraOptions: { public: true } }),
    });
  const api = createApi({
    baseQuery: byNodeFetch,
    endpoints: (build) => Object.fromEntries(LOAD_NAMES.map((name) => [name, define(build, name)])),
    ...options,
  });

  const Catalogue = createCatalogue((name, View) => {
    const { useQuery } = api.endpoints[name];
    return function WithData({ id }) {
      return <View data={useQuery(id).data} />;
    };
  });

  const createStore = (extraArgument) =>
    configureStore({
      reducer: { [api.reducerPath]: api.reducer },
      middleware: (defaults) => defaults({ thunk: { extraArgument } }).concat(api.middleware),
    });
  return { api, Catalogue, createStore };
}
