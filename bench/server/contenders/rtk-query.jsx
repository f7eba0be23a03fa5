// RTK Query, prefetched by hand.
import { createApi } from '@reduxjs/toolkit/query/react';
import { renderToString } from 'react-dom/server';
import { Provider } from 'react-redux';
import { prefetchByHand } from '../catalogue/load.mjs';
import { createRtkApp } from './rtkApp.jsx';
import { serve } from './serve.mjs';

const { api, Catalogue, createStore } = createRtkApp(createApi);

serve(async ({ slug, cookie }) => {
  const store = createStore({ cookie });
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
