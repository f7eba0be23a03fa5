// An endpoint's two lifecycle functions, which were written with only a browser in mind.
import type { ServerHost } from '../engine/model.js';
import { runtimeOfCall } from '../store/runtime.js';
import { isObject } from '../values.js';
import { intercept } from './intercept.js';
import type { Definition } from './types.js';

const ON_SERVER = {
  /** It opens a socket or the like for as long as an entry lives. */
  onCacheEntryAdded: (): void => {},
  /** A rejection that nobody handles is a line in a browser's console, and the end of a Node process. */
  onQueryStarted(run: () => unknown, server: ServerHost): void {
    new Promise((resolve) => resolve(run())).catch((error: unknown) => {
      // What `queryFulfilled` rejects with has been judged already.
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
