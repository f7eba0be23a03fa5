// Headwater. PLANS=on turns plans on, SCOPE=on its scope, SHED=on shedding, and UNDICI=on gives it a dispatcher.
import { ssr } from 'headwater/server';
import { Agent } from 'undici';
import { optionsFor } from './headwaterApp.jsx';
import { listen } from './serve.mjs';

const { API_URL, PLANS, SCOPE, SHED, UNDICI } = process.env;

listen(
  ssr({
    ...optionsFor(),
    fetch: { baseUrl: API_URL, ...(UNDICI && { dispatcher: new Agent() }) },
    plans: PLANS ? undefined : false,
    ...(SCOPE && { scope: true }),
    ...(SHED && { shedAfterMs: 300, onError() {} }),
  }),
);
