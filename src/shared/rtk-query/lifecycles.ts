// Makes an endpoint's two lifecycle functions safe on the server. Apps write them with only a browser
// in mind.
import type { ServerHost } from '../engine/model.js';
import { runtimeOfCall } from '../store/runtime.js';
import { isObject } from '../values.js';
import { intercept } from './intercept.js';
import type { Definition } from './types.js';

const ON_SERVER = {
  /** Never runs on the server, since it typically holds a socket open for as long as an entry lives. */
  onCacheEntryAdded: (): void => {},
  /**
   * Runs with its errors caught: an unhandled rejection is only logged in a browser, but ends a Node process.
   */
  onQueryStarted(run: () => unknown, server: ServerHost): void {
    new Promise((resolve) => resolve(run())).catch((error: unknown) => {
      // A rejection of `queryFulfilled` is the query's own error, which the server has already dealt with.
      if (!(isObject(error) && 'isUnhandledError' in error)) server.redact(error);
    });
  },
};

export function guardLifecycles(definition: Definition): void {
  for (const name of ['onCacheEntryAdded', 'onQueryStarted'] as const) {
    intercept(definition, name, (own) => (arg, api) => {
      const server = runtimeOfCall(api)?.server;
      return server ? ON_SERVER[name](() => own(arg, api), server) : own(arg, api);
    });
  }
}
