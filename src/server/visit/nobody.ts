import { AsyncResource } from 'node:async_hooks';

/** Made before any request, so no AsyncLocalStorage has a visitor in it. */
const beforeAnyRequest = /* @__PURE__ */ new AsyncResource('HeadwaterNobody');

/** Runs work that serves several visitors. Each gets a context of its own, which `enterWith` may change. */
export const asNobody = <Value>(work: () => Value): Value =>
  beforeAnyRequest.runInAsyncScope(() =>
    new AsyncResource('HeadwaterNobody').runInAsyncScope(work),
  );
