// What a page costs in Headwater before its first load: the floor's data, fetched by hand in `prepare`.
import { ssr } from 'headwater/server';
import { legacy_createStore } from 'redux';
import { prefetchByHand } from '../catalogue/load.mjs';
import { Prefetched } from '../catalogue/Prefetched.jsx';
import { listen, load } from './serve.mjs';

listen(
  ssr({
    createStore: () => legacy_createStore((state, { data = state }) => data),
    async prepare({ req: { params, headers }, store }) {
      const data = await prefetchByHand(params.slug, (name, id) => load(name, id, headers.cookie));
      store.dispatch({ type: 'loaded', data });
    },
    render: ({ req, store }) => <Prefetched slug={req.params.slug} data={store.getState()} />,
    assets: { scripts: ['/client.js'] },
  }),
);
