// The floor: prefetching by hand, one renderToString and JSON.stringify.
import { renderToString } from 'react-dom/server';
import { prefetchByHand } from '../catalogue/load.mjs';
import { Prefetched } from '../catalogue/Prefetched.jsx';
import { load, serve } from './serve.mjs';

serve(async ({ slug, cookie }) => {
  const state = await prefetchByHand(slug, (name, id) => load(name, id, cookie));
  return { html: renderToString(<Prefetched slug={slug} data={state} />), state };
});
