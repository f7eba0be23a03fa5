// The floor: prefetching by hand, one renderToString and JSON.stringify.
// UNDICI=on calls through undici's `request`, and BATCH=on asks for all offers in one call.
import { renderToString } from 'react-dom/server';
import { Agent } from 'undici';
import { prefetchByHand } from '../catalogue/load.mjs';
import { Prefetched } from '../catalogue/Prefetched.jsx';
import { load as loadByNodeFetch, serve } from './serve.mjs';

const agent = new Agent();
const origin = process.env.API_URL;

async function loadByUndici(name, id, cookie) {
  const headers = name === 'user' ? { cookie } : undefined;
  const path = `/api/${name}/${id}`;
  const { statusCode, body } = await agent.request({ origin, path, method: 'GET', headers });
  if (statusCode !== 200) throw new Error(`The API answered ${statusCode}.`);
  return body.json();
}

const load = process.env.UNDICI ? loadByUndici : loadByNodeFetch;
const options = { isBatched: Boolean(process.env.BATCH) };

serve(async ({ slug, cookie }) => {
  const state = await prefetchByHand(slug, (name, id) => load(name, id, cookie), options);
  return { html: renderToString(<Prefetched slug={slug} data={state} />), state };
});
