// The most that a stored page can do behind Express: the floor's page, kept in a buffer and sent as it is.
import { renderToString } from 'react-dom/server';
import { prefetchByHand } from '../catalogue/load.mjs';
import { Prefetched } from '../catalogue/Prefetched.jsx';
import { listen, load, toDocument } from './serve.mjs';

async function render(slug) {
  const state = await prefetchByHand(slug, load);
  return Buffer.from(
    toDocument({ html: renderToString(<Prefetched slug={slug} data={state} />), state }),
  );
}

let page;

listen(async (req, res) => {
  page ??= await render(req.params.slug);
  res.setHeader('Content-Type', 'text/html; charset=utf-8').end(page);
});
