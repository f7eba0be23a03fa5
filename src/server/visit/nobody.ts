import { AsyncResource } from 'node:async_hooks';

/** Made before any request, so no AsyncLocalStorage has a visitor in it. */
const beforeAnyRequest = /* @__PURE__ */ new AsyncResource('HeadwaterNobody');

/**
 * Runs work that serves several visitors outside any visitor's async context. Each run gets a new context, so
 * that an `enterWith` in one run cannot reach the next.
 */
export const asNobody = <Value>(work: () => Value): Value =>
  beforeAnyRequest.runInAsyncScope(() =>
    new AsyncResource('HeadwaterNobody').runInAsyncScope(work),
  );
