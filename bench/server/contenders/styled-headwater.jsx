// The styled page on Headwater. PLANS=on turns plans on, and PREPARE=on prefetches.
import { ssr } from 'headwater/server';
import { ServerStyleSheet } from 'styled-components';
import { prefetchByHand } from '../catalogue/load.mjs';
import { additions } from '../catalogue/styled.jsx';
import { optionsFor, procedures } from './headwaterApp.jsx';
import { listen } from './serve.mjs';

async function prepare({ req, store }) {
  const load = (name, id) => store.dispatch(procedures[name].query({ id })).promise;
  await prefetchByHand(req.params.slug, load);
}

function wrapPass(app) {
  const sheet = new ServerStyleSheet();
  return { element: sheet.collectStyles(app), head: () => sheet.getStyleTags() };
}

const { PLANS, PREPARE } = process.env;

listen(
  ssr({
    ...optionsFor(additions),
    wrapPass,
    plans: PLANS ? undefined : false,
    prepare: PREPARE && prepare,
  }),
);
