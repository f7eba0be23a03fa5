// RTK Query, prefetched by hand.
import { configureStore } from '@reduxjs/toolkit';
import { createApi } from '@reduxjs/toolkit/query/react';
import { renderToString } from 'react-dom/server';
import { Provider } from 'react-redux';
import { LOAD_NAMES } from '../catalogue/data.mjs';
import { prefetchByHand } from '../catalogue/load.mjs';
import { createCatalogue } from '../catalogue/views.jsx';
import { load, serve } from './serve.mjs';

const api = createApi({
  baseQuery: async ({ name, id }, { extra }) => ({ data: await load(name, id, extra.cookie) }),
  endpoints: (build) =>
    Object.fromEntries(
      LOAD_NAMES.map((name) => [name, build.query({ query: (id) => ({ name, id }) })]),
    ),
});

const Catalogue = createCatalogue((name, View) => {
  const { useQuery } = api.endpoints[name];
  return function WithData({ id }) {
    return <View data={useQuery(id).data} />;
  };
});

serve(async ({ slug, cookie }) => {
  const store = configureStore({
    reducer: { [api.reducerPath]: api.reducer },
    middleware: (defaults) =>
      defaults({ thunk: { extraArgument: { cookie } } }).concat(api.middleware),
  });
  await prefetchByHand(slug, (name, id) =>
    store.dispatch(api.endpoints[name].initiate(id)).unwrap(),
  );
  const html = renderToString(
    <Provider store={store}>
      <Catalogue slug={slug} />
    </Provider>,
  );
  const state = store.getState();
  // Its guide to server rendering advises this, so that no timer outlives the request.
  store.dispatch(api.util.resetApiState());
  return { html, state };
});
