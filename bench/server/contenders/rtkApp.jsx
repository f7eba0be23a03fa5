// The catalogue on RTK Query, from either `createApi`.
import { configureStore } from '@reduxjs/toolkit';
import { LOAD_NAMES } from '../catalogue/data.mjs';
import { createCatalogue } from '../catalogue/views.jsx';
import { load } from './serve.mjs';

export function createRtkApp(createApi, options) {
  const api = createApi({
    baseQuery: async ({ name, id }, { extra }) => ({ data: await load(name, id, extra.cookie) }),
    endpoints: (build) =>
      Object.fromEntries(
        LOAD_NAMES.map((name) => [name, build.query({ query: (id) => ({ name, id }) })]),
      ),
    ...options,
  });

  const Catalogue = createCatalogue((name, View) => {
    const { useQuery } = api.endpoints[name];
    return function WithData({ id }) {
      return <View data={useQuery(id).data} />;
    };
  });

  const createStore = (cookie) =>
    configureStore({
      reducer: { [api.reducerPath]: api.reducer },
      middleware: (defaults) =>
        defaults({ thunk: { extraArgument: { cookie } } }).concat(api.middleware),
    });
  return { api, Catalogue, createStore };
}
