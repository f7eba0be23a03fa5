// Headwater. PLANS=on turns plans on, SCOPE=on its scope, and UNDICI=on gives it a dispatcher.
import { ssr } from 'headwater/server';
import { Agent } from 'undici';
import { optionsFor } from './headwaterApp.jsx';
import { listen } from './serve.mjs';

const { API_URL, PLANS, SCOPE, UNDICI } = process.env;

listen(
  ssr({
    ...optionsFor(),
    fetch: { baseUrl: API_URL, ...(UNDICI && { dispatcher: new Agent() }) },
    plans: PLANS ? undefined : false,
    ...(SCOPE && { scope: true }),
  }),
);
