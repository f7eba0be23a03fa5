import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FetchClient } from '../../shared/types.js';
import { expectThat } from '../../shared/values.js';
import { headersFor, isTrusted, relayCookies, type Policy } from './credentials.js';
import { requestOf, toNextHop, toOutgoing, toResponse, type Outgoing } from './message.js';
import { checkFetchOptions, type FetchOptions } from './options.js';
import { findBase } from './origin.js';
import { BodyTooLarge, exchange, StaleConnection, type Reply } from './transport.js';

const MAX_REDIRECTS = 20;
const FIRST_RETRY_MS = 50;
const IDEMPOTENT = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'];
const REDIRECTS = [301, 302, 303, 307, 308];
const TRANSIENT = [408, 429, 500, 502, 503, 504];

/** One call of the client, from its first hop to its last byte. */
interface Attempt extends Policy {
  signal: AbortSignal;
  endsAt: number;
  maxBodyBytes: number;
}

/** One hop, tried again while that is safe and there is time. */
async function send(
  call: Attempt,
  { url, method, headers, body, credentials }: Outgoing,
): Promise<Reply> {
  const { signal, maxBodyBytes } = call;
  const isHopTrusted = isTrusted(call, url, credentials);
  const isIdempotent = IDEMPOTENT.includes(method);
  const retries = isIdempotent ? (call.retries ?? 0) : 0;
  const once = (isFresh: boolean): Promise<Reply> => {
    signal.throwIfAborted();
    const sent = headersFor(call, url, headers, isHopTrusted);
    return exchange({ url, method, headers: sent, body, signal, maxBodyBytes, isFresh });
  };

  for (let tries = 0; ; tries += 1) {
    let waitMs = FIRST_RETRY_MS * 2 ** tries * (1 - Math.random() / 4);
    const isLast = (): boolean => tries >= retries || performance.now() + waitMs >= call.endsAt;
    try {
      const reply = await once(false).catch((error: unknown) => {
        if (error instanceof StaleConnection && isIdempotent) return once(true);
        throw error;
      });
      const setCookies = reply.headers['set-cookie'];
      if (isHopTrusted && setCookies) relayCookies(call, url, setCookies);
      waitMs = Math.max(waitMs, Number(reply.headers['retry-after']?.[0]) * 1000 || 0);
      if (!TRANSIENT.includes(reply.status) || isLast()) return reply;
    } catch (error) {
      if (signal.aborted || error instanceof BodyTooLarge || isLast()) throw error;
    }
    await sleep(waitMs, undefined, { signal });
  }
}

async function follow(call: Attempt, first: Outgoing): Promise<Response> {
  let outgoing = first;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops += 1) {
    const reply = await send(call, outgoing);
    const location = REDIRECTS.includes(reply.status) && reply.headers.location?.[0];
    if (!location || outgoing.redirect === 'manual')
      return toResponse(reply, outgoing.url, hops > 0);
    if (outgoing.redirect === 'error') throw new TypeError("it redirects, and redirect is 'error'");
    outgoing = toNextHop(outgoing, reply.status, location);
  }
  throw new TypeError(`it redirects more than ${MAX_REDIRECTS} times`);
}

/** Without the query, which may hold a token. */
const describe = (outgoing?: Outgoing): string =>
  outgoing ? `${outgoing.method} ${outgoing.url.origin}${outgoing.url.pathname}` : 'the request';

/** A network failure is a TypeError, as in the browser. */
function explain(error: unknown, outgoing: Outgoing, maxBodyBytes: number): TypeError {
  const { code, message } = error as NodeJS.ErrnoException;
  const problem =
    error instanceof BodyTooLarge
      ? `the body is over ${maxBodyBytes} bytes. Ask for less, or raise fetch.maxBodyBytes`
      : (code ?? message);
  const explained = new TypeError(`fetchClient: ${describe(outgoing)} failed: ${problem}.`, {
    cause: error,
  });
  return Object.assign(explained, {
    code: error instanceof BodyTooLarge ? 'ERR_BODY_TOO_LARGE' : code,
  });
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
      for (const signal of signals) signal.addEventListener('abort', onAbort);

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
            throw explain(error, first, maxBodyBytes);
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
