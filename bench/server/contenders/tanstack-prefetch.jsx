// TanStack Query, prefetched by hand. One client both prefetches and renders, which is the cheapest way.
import { dehydrate, QueryClient, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { renderToString } from 'react-dom/server';
import { prefetchByHand } from '../catalogue/load.mjs';
import { createCatalogue } from '../catalogue/views.jsx';
import { load, serve } from './serve.mjs';

const queryFor = (name, id, cookie) => ({
  queryKey: [name, id],
  queryFn: () => load(name, id, cookie),
});

const Catalogue = createCatalogue(
  (name, View) =>
    function WithData({ id }) {
      return <View data={useQuery(queryFor(name, id)).data} />;
    },
);

serve(async ({ slug, cookie }) => {
  const client = new QueryClient({ defaultOptions: { queries: { staleTime: 60_000 } } });
  await prefetchByHand(slug, (name, id) => client.fetchQuery(queryFor(name, id, cookie)));
  const html = renderToString(
    <QueryClientProvider client={client}>
      <Catalogue slug={slug} />
    </QueryClientProvider>,
  );
  const state = dehydrate(client);
  client.clear();
  return { html, state };
});
