import type { IncomingMessage, ServerResponse } from 'node:http';
import type { FetchClient } from '../../shared/types.js';
import { expectThat } from '../../shared/values.js';
import { shielded } from '../visit/shielded.js';
import { BodyTooLarge } from './decompress.js';
import { follow, type Client } from './hops.js';
import { requestOf, toOutgoing, type Outgoing } from './message.js';
import { CallsOfSignal, OpenCall } from './openCalls.js';
import { checkFetchOptions, type FetchOptions } from './options.js';
import { findBase } from './origin.js';
import { Turns } from './turns.js';
import { viaDispatcher } from './viaDispatcher.js';
import { viaNodeFetch } from './viaNodeFetch.js';

/**
 * Names a request, with its URL resolved, for a message. The query is left out, since it may hold a token.
 */
const describeOutgoing = (outgoing?: Outgoing): string =>
  outgoing ? `${outgoing.method} ${outgoing.url.origin}${outgoing.url.pathname}` : 'the request';

/** A network failure is a TypeError, as in the browser. */
function toNetworkError(cause: unknown, outgoing: Outgoing): TypeError {
  const { code, message } = cause as NodeJS.ErrnoException;
  const problem = cause instanceof BodyTooLarge ? message : (code ?? message.replace(/\.$/, ''));
  const error = new TypeError(`fetchClient: ${describeOutgoing(outgoing)} failed: ${problem}.`, {
    cause,
  });
  return Object.assign(error, { code });
}

/** `createFetchClient` for options that have been checked already. */
export function buildFetchClient(
  options: FetchOptions & { req: IncomingMessage; res?: ServerResponse; signal?: AbortSignal },
  turns = new Turns(options.maxConcurrent),
): FetchClient {
  const { req, res, signal, dispatcher, timeoutMs = 3000 } = options;
  const base = findBase(req, options.baseUrl);
  const callsOfClientSignal = signal && new CallsOfSignal(signal);
  const client: Client = {
    req,
    res,
    ownOrigin: base?.origin,
    trustedOrigins: options.trustedOrigins,
    forwardCookies: options.forwardCookies,
    forwardHeaders: options.forwardHeaders,
    transport: dispatcher ? viaDispatcher(dispatcher) : viaNodeFetch,
    maxBodyBytes: options.maxBodyBytes ?? 32 * 2 ** 20,
    retries: options.retries ?? 0,
  };

  return function fetchClient(input, given) {
    return new Promise((resolve, reject) => {
      const init = given ?? {};
      const ownSignal = init.signal === undefined ? requestOf(input)?.signal : init.signal;
      if (signal?.aborted) throw signal.reason;
      if (ownSignal?.aborted) throw ownSignal.reason;
      const reading = toOutgoing(input, init, base);
      const callsOfOwnSignal =
        ownSignal && ownSignal !== signal ? new CallsOfSignal(ownSignal) : undefined;
      let outgoing: Outgoing | undefined;
      let timer: NodeJS.Timeout | undefined;

      const cleanUp = (): void => {
        clearTimeout(timer);
        callsOfClientSignal?.delete(call);
        callsOfOwnSignal?.delete(call);
        turns.release(start);
      };
      const succeed = (response: Response): void => (cleanUp(), resolve(response));
      const fail = (reason: unknown): void => (cleanUp(), reject(reason));
      const call = new OpenCall(fail);
      callsOfClientSignal?.add(call);
      callsOfOwnSignal?.add(call);

      const send = (first: Outgoing): void => {
        outgoing = first;
        const { protocol } = first.url;
        // `data:` and `blob:` need no network, and Node's own fetch rejects any other scheme.
        if (protocol !== 'http:' && protocol !== 'https:') fetch(first.url).then(succeed, fail);
        else {
          follow(client, call, first).then(succeed, (error: unknown) => {
            if (!call.isStopped) fail(toNetworkError(error, first));
          });
        }
      };
      function start(): void {
        call.endsAt = performance.now() + timeoutMs;
        timer = setTimeout(() => {
          const message = `fetchClient: ${describeOutgoing(outgoing)} took over ${timeoutMs} ms (fetch.timeoutMs).`;
          const reason = new DOMException(message, 'TimeoutError');
          void shielded(() => call.stop(reason), reason);
        }, timeoutMs);
        // Even a call with no body is sent a microtask later, since the caller's code may yet abort it or set
        // a cookie.
        Promise.resolve(reading).then(send).catch(fail);
      }
      // A body that cannot be read fails the call, even while the call waits for its turn.
      if (reading instanceof Promise) reading.catch(fail);
      turns.take(start);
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
  /** The visitor's request, which supplies the cookies and headers to forward, and the own origin. Required. */
  req: IncomingMessage;
  /** The response to relay cookies to. Without it, they reach only this request's later calls. */
  res?: ServerResponse;
  /** Aborts every call. Default: none. */
  signal?: AbortSignal;
  /** Accepted so that the context of the `fetchClient` option can be passed on whole. */
  isPublic?: boolean;
}): FetchClient {
  expectThat(req?.headers, 'createFetchClient(): req', 'the incoming request', req);
  checkFetchOptions('createFetchClient(): ', options);
  return buildFetchClient({ ...options, req, res, signal });
}
