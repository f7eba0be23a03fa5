// undici 6 calls other methods of a handler.
import { Agent } from 'undici-6';
import { runSuitesOver } from './everySuite.js';

// After an abort it opens an idle connection, which the tests then wait to see closed.
await runSuitesOver(new Agent({ keepAliveTimeout: 1000 }), [
  'createFetchClient',
  'credentials',
  'response',
  'transport',
]);
