// TanStack Query with no prefetching: each component suspends, and the stream renderer waits for all.
import { Writable } from 'node:stream';
import {
  dehydrate,
  QueryClient,
  QueryClientProvider,
  useSuspenseQuery,
} from '@tanstack/react-query';
import { renderToPipeableStream } from 'react-dom/server';
import { createCatalogue } from '../catalogue/views.jsx';
import { load, serve } from './serve.mjs';

const Catalogue = createCatalogue(
  (name, View) =>
    function WithData({ id }) {
      return <View data={useSuspenseQuery({ queryKey: [name, id] }).data} />;
    },
);

const renderWhenReady = (element) =>
  new Promise((resolve, reject) => {
    const chunks = [];
    const sink = new Writable({
      write(chunk, _encoding, done) {
        chunks.push(chunk);
        done();
      },
      final: () => resolve(Buffer.concat(chunks).toString()),
    });
    const { pipe } = renderToPipeableStream(element, {
      onAllReady: () => pipe(sink),
      onError: reject,
    });
  });

serve(async ({ slug, cookie }) => {
  const queryFn = ({ queryKey: [name, id] }) => load(name, id, cookie);
  const client = new QueryClient({ defaultOptions: { queries: { queryFn, staleTime: 60_000 } } });
  const html = await renderWhenReady(
    <QueryClientProvider client={client}>
      <Catalogue slug={slug} />
    </QueryClientProvider>,
  );
  const state = dehydrate(client);
  client.clear();
  return { html, state };
});
