// One call, hop by hop: its retries and its redirects.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseRetryAfter } from '../../shared/errors/retryAfter.js';
import { privacyOf } from '../privacy/privacy.js';
import { headersFor, isTrusted, relayCookies, type Policy } from './credentials.js';
import { BodyTooLarge } from './decompress.js';
import { toNextHop, toResponse, type Outgoing } from './message.js';
import { exchange, StaleConnection, type Reply } from './transport.js';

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
  { url, method, headers: given, body, credentials }: Outgoing,
): Promise<Reply> {
  const { signal, maxBodyBytes } = call;
  const isHopTrusted = isTrusted(call, url, credentials);
  const isIdempotent = IDEMPOTENT.includes(method);
  const retries = isIdempotent ? (call.retries ?? 0) : 0;
  const onCookies = (setCookies: string[]): void => {
    if (isHopTrusted) relayCookies(call, url, setCookies);
  };
  const once = (isFresh: boolean): Promise<Reply> => {
    signal.throwIfAborted();
    const headers = headersFor(call, url, given, isHopTrusted);
    return exchange({ url, method, headers, body, signal, maxBodyBytes, isFresh, onCookies });
  };

  for (let tries = 0; ; tries += 1) {
    let waitMs = FIRST_RETRY_MS * 2 ** tries * (1 - Math.random() / 4);
    const isLast = (): boolean => tries >= retries || performance.now() + waitMs >= call.endsAt;
    try {
      const reply = await once(false).catch((error: unknown) => {
        if (!(error instanceof StaleConnection)) throw error;
        if (isIdempotent) return once(true);
        throw error.cause;
      });
      privacyOf(call.req).noteReply(reply.headers['cache-control']);
      waitMs = Math.max(waitMs, parseRetryAfter(reply.headers['retry-after']?.[0]) ?? 0);
      if (!TRANSIENT.includes(reply.status) || isLast()) return reply;
    } catch (error) {
      if (signal.aborted || error instanceof BodyTooLarge || isLast()) throw error;
    }
    await sleep(waitMs, undefined, { signal });
  }
}

export async function follow(call: Attempt, first: Outgoing): Promise<Response> {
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
