// One call, hop by hop: its retries and its redirects.
import { parseRetryAfter } from '../../shared/errors/retryAfter.js';
import { privacyOf } from '../privacy/privacy.js';
import { headersFor, isTrusted, relayCookies, type Policy } from './credentials.js';
import { BodyTooLarge } from './decompress.js';
import { exchange, type Reply } from './exchange.js';
import { toNextHop, type Outgoing } from './message.js';
import type { OpenCall } from './openCalls.js';
import { toResponse } from './response.js';
import { isReset, StaleConnection, valuesOf, type Transport } from './transport.js';
import { isOwnAndClosing, viaOwnServer } from './viaOwnServer.js';

const MAX_REDIRECTS = 20;
const FIRST_RETRY_MS = 50;
const IDEMPOTENT = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'];
const REDIRECTS = [301, 302, 303, 307, 308];
const TRANSIENT = [408, 429, 500, 502, 503, 504];

/** What holds for all the calls of one client. */
export interface Client extends Policy {
  transport: Transport;
  maxBodyBytes: number;
  retries: number;
}

function sendOnce(
  client: Client,
  call: OpenCall,
  outgoing: Outgoing,
  isFresh: boolean,
): Promise<Reply> {
  const { url, method, body, credentials } = outgoing;
  call.throwIfStopped();
  const isHopTrusted = isTrusted(client, url, credentials);
  const headers = headersFor(client, url, outgoing.headers, isHopTrusted);
  const { req } = client;
  const terms = isOwnAndClosing(req, url) ? { ...client, transport: viaOwnServer(req) } : client;
  return exchange(terms, call, { url, method, headers, body, isFresh }, (setCookies) => {
    if (isHopTrusted) relayCookies(client, url, setCookies);
  });
}

/**
 * Tries a hop once more, if that is safe, when its pooled connection had been closed or the own server began
 * to close. Any other failure is thrown again.
 */
function resendIfConnectionLost(
  client: Client,
  call: OpenCall,
  outgoing: Outgoing,
  error: unknown,
): Promise<Reply> {
  const isStale = error instanceof StaleConnection;
  const failure = (isStale ? error.cause : error) as NodeJS.ErrnoException;
  const isClosing = !call.isStopped && isOwnAndClosing(client.req, outgoing.url);
  const isLost = isStale || (isClosing && isReset(failure));
  const wasNeverSent = isClosing && failure.code === 'ECONNREFUSED';
  if (!wasNeverSent && !(isLost && IDEMPOTENT.includes(outgoing.method))) throw failure;
  return sendOnce(client, call, outgoing, true).catch((again: unknown) => {
    throw again instanceof StaleConnection ? again.cause : again;
  });
}

/** One hop, tried again while that is safe and there is time. */
async function send(client: Client, call: OpenCall, outgoing: Outgoing): Promise<Reply> {
  const retries = IDEMPOTENT.includes(outgoing.method) ? client.retries : 0;
  for (let tries = 0; ; tries += 1) {
    let waitMs = FIRST_RETRY_MS * 2 ** tries * (1 - Math.random() / 4);
    const isLast = (): boolean => tries >= retries || performance.now() + waitMs >= call.endsAt;
    try {
      const reply = await sendOnce(client, call, outgoing, false).catch((error: unknown) =>
        resendIfConnectionLost(client, call, outgoing, error),
      );
      privacyOf(client.req).noteReply(valuesOf(reply, 'cache-control'));
      if (!TRANSIENT.includes(reply.status)) return reply;
      waitMs = Math.max(waitMs, parseRetryAfter(valuesOf(reply, 'retry-after')?.[0]) ?? 0);
      if (isLast()) return reply;
    } catch (error) {
      if (call.isStopped || error instanceof BodyTooLarge || isLast()) throw error;
    }
    await call.pause(waitMs);
  }
}

export async function follow(client: Client, call: OpenCall, first: Outgoing): Promise<Response> {
  let outgoing = first;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops += 1) {
    const reply = await send(client, call, outgoing);
    const location = REDIRECTS.includes(reply.status) && valuesOf(reply, 'location')?.[0];
    if (!location || outgoing.redirect === 'manual')
      return toResponse(reply, outgoing.url, hops > 0);
    if (outgoing.redirect === 'error') throw new TypeError("it redirects, and redirect is 'error'");
    outgoing = toNextHop(outgoing, reply.status, location);
  }
  throw new TypeError(`it redirects more than ${MAX_REDIRECTS} times`);
}
