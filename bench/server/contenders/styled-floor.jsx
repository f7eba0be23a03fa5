// The floor of the styled page.
import { renderToString } from 'react-dom/server';
import { ServerStyleSheet } from 'styled-components';
import { prefetchByHand } from '../catalogue/load.mjs';
import { createPrefetched } from '../catalogue/Prefetched.jsx';
import { additions } from '../catalogue/styled.jsx';
import { load, serve } from './serve.mjs';

const Prefetched = createPrefetched(additions);

serve(async ({ slug, cookie }) => {
  const state = await prefetchByHand(slug, (name, id) => load(name, id, cookie));
  const sheet = new ServerStyleSheet();
  const html = renderToString(sheet.collectStyles(<Prefetched slug={slug} data={state} />));
  return { head: sheet.getStyleTags(), html, state };
});
