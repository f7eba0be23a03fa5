import { setMaxListeners } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { FetchClient } from '../../shared/types.js';
import { expectThat } from '../../shared/values.js';
import { BodyTooLarge } from './decompress.js';
import { follow } from './hops.js';
import { requestOf, toOutgoing, type Outgoing } from './message.js';
import { checkFetchOptions, type FetchOptions } from './options.js';
import { findBase } from './origin.js';

/** Without the query, which may hold a token. */
const describe = (outgoing?: Outgoing): string =>
  outgoing ? `${outgoing.method} ${outgoing.url.origin}${outgoing.url.pathname}` : 'the request';

/** A network failure is a TypeError, as in the browser. */
function explain(cause: unknown, outgoing: Outgoing): TypeError {
  const { code, message } = cause as NodeJS.ErrnoException;
  const problem = cause instanceof BodyTooLarge ? message : (code ?? message.replace(/\.$/, ''));
  const error = new TypeError(`fetchClient: ${describe(outgoing)} failed: ${problem}.`, { cause });
  return Object.assign(error, { code });
}

/** `createFetchClient` for options that have been checked already. */
export function buildFetchClient(
  options: FetchOptions & { req: IncomingMessage; res?: ServerResponse; signal?: AbortSignal },
): FetchClient {
  const { timeoutMs = 3000, maxBodyBytes = 32 * 2 ** 20 } = options;
  const base = findBase(options.req, options.baseUrl);

  return function fetchClient(input, given) {
    return new Promise((resolve, reject) => {
      const init = given ?? {};
      const ownSignal = init.signal === undefined ? requestOf(input)?.signal : init.signal;
      const signals = [options.signal, ownSignal].filter((signal) => signal != null);
      for (const signal of signals) if (signal.aborted) throw signal.reason;

      const controller = new AbortController();
      let outgoing: Outgoing | undefined;
      const cleanUp = (): void => {
        clearTimeout(timer);
        for (const signal of signals) signal.removeEventListener('abort', onAbort);
      };
      const stop = (reason: unknown): void => {
        cleanUp();
        reject(reason);
        controller.abort(reason);
      };
      const onAbort = (): void => stop(signals.find(({ aborted }) => aborted)?.reason);
      const timer = setTimeout(() => {
        const message = `fetchClient: ${describe(outgoing)} took over ${timeoutMs} ms (fetch.timeoutMs).`;
        stop(new DOMException(message, 'TimeoutError'));
      }, timeoutMs);
      for (const signal of signals) {
        // One signal may serve any number of calls. Past ten, Node would warn of a leak.
        if (signal instanceof AbortSignal) setMaxListeners(Infinity, signal);
        signal.addEventListener('abort', onAbort);
      }

      const endsAt = performance.now() + timeoutMs;
      const call = {
        ...options,
        ownOrigin: base?.origin,
        signal: controller.signal,
        endsAt,
        maxBodyBytes,
      };
      toOutgoing(input, init, base)
        .then((first) => {
          outgoing = first;
          // `data:` and `blob:` need no network, and Node's own fetch refuses any other scheme.
          if (!/^https?:$/.test(first.url.protocol)) return fetch(first.url);
          return follow(call, first).catch((error: unknown) => {
            throw explain(error, first);
          });
        })
        .finally(cleanUp)
        .then(resolve, reject);
    });
  };
}

/**
 * A `fetch` for one request on the server. It acts for the visitor as their browser would, and is
 * bounded in time and size.
 *
 * @example
 * ssr({ fetchClient: ({ req, res, signal }) => withLogging(createFetchClient({ req, res, signal })) })
 */
export function createFetchClient({
  req,
  res,
  signal,
  isPublic: _isPublic,
  ...options
}: FetchOptions & {
  req: IncomingMessage;
  /** Where cookies are relayed. Without it they reach only this request's later calls. */
  res?: ServerResponse;
  /** Aborts every call. */
  signal?: AbortSignal;
  /** Accepted so that the context of the `fetchClient` option can be passed on whole. */
  isPublic?: boolean;
}): FetchClient {
  expectThat(req?.headers, 'createFetchClient(): req', 'the incoming request', req);
  checkFetchOptions('createFetchClient(): ', options);
  return buildFetchClient({ ...options, req, res, signal });
}
