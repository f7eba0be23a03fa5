import { Agent } from 'undici';
import { runSuitesOver } from './everySuite.js';

await runSuitesOver(new Agent(), [
  'createFetchClient',
  'credentials',
  'likeABrowser',
  'page',
  'policy',
  'response',
  'tls',
  'transport',
]);
