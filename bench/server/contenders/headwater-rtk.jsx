// RTK Query through Headwater's adapter, with no prefetching.
// PLANS=on makes its endpoints public, and UNDICI=on has it call through a dispatcher.
import { json } from 'headwater';
import { createApi } from 'headwater/rtk-query';
import { ssr } from 'headwater/server';
import { Agent } from 'undici';
import { createRtkApp } from './rtkApp.jsx';
import { listen } from './serve.mjs';

const { API_URL, PLANS, UNDICI } = process.env;

const byFetchClient = async ({ name, id }, { extra }) => ({
  data: await extra.fetchClient(`/api/${name}/${id}`).then(json),
});

const { Catalogue, createStore } = createRtkApp(createApi, {
  ssr: true,
  isPublic: Boolean(PLANS),
  ...(UNDICI && { baseQuery: byFetchClient }),
});

listen(
  ssr({
    createStore: ({ req, fetchClient }) => createStore({ cookie: req.headers.cookie, fetchClient }),
    render: ({ req }) => <Catalogue slug={req.params.slug} />,
    assets: { scripts: ['/client.js'] },
    fetch: { baseUrl: API_URL, ...(UNDICI && { dispatcher: new Agent() }) },
  }),
);
