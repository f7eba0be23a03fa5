// The styled page on Headwater, with plans on although no URL comes twice. PREPARE=on prefetches.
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

listen(ssr({ ...optionsFor(additions), wrapPass, prepare: process.env.PREPARE && prepare }));
