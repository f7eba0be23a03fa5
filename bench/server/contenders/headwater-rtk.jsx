// RTK Query through Headwater's adapter, with no prefetching.
import { createApi } from 'headwater/rtk-query';
import { ssr } from 'headwater/server';
import { createRtkApp } from './rtkApp.jsx';
import { listen } from './serve.mjs';

const { Catalogue, createStore } = createRtkApp(createApi, { ssr: true });

listen(
  ssr({
    createStore: ({ req }) => createStore(req.headers.cookie),
    render: ({ req }) => <Catalogue slug={req.params.slug} />,
    assets: { scripts: ['/client.js'] },
  }),
);
