// One request and its whole response, over node-fetch, with its known faults kept from users.
// The body is read here, at once: the timeout then covers it, an unread one pins no socket, and
// `clone()`, which in node-fetch deadlocks past the stream's buffer, is never needed.
// Nothing may be awaited before or during that read. If a chunked body's last marker arrived split,
// node-fetch destroys it as "premature" when the socket closes, so it must be read by then.
import http from 'node:http';
import https from 'node:https';
import nodeFetch from 'node-fetch';
import { singleton } from '../../shared/singleton.js';
import { ACCEPTED_CODINGS, BodyTooLarge, decompress } from './decompress.js';

export interface Exchange {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body: Buffer | undefined;
  signal: AbortSignal;
  maxBodyBytes: number;
  /** Opens a new connection instead of taking one from the pool. */
  isFresh?: boolean;
  /** Hears of Set-Cookie at once: the API has changed the session even if the body then fails. */
  onCookies(setCookies: string[]): void;
}

export interface Reply {
  status: number;
  statusText: string;
  /** Without Set-Cookie, which a browser hides as well. */
  headers: Record<string, string[]>;
  body: Buffer;
}

/** The server closed a pooled connection just as it was reused, before answering. */
export class StaleConnection extends Error {}

// Idle sockets close before the 5 s after which a Node server would close them under us.
const pools = singleton('agents', () => ({
  'http:': new http.Agent({ keepAlive: true, timeout: 4000 }),
  'https:': new https.Agent({ keepAlive: true, timeout: 4000 }),
}));

type Agent = http.Agent & { addRequest(request: http.ClientRequest, options: unknown): void };

/** node-fetch does not expose its request, but every request is handed to the agent. */
function watchAgent(agent: Agent, onRequest: (request: http.ClientRequest) => void): Agent {
  return Object.assign(Object.create(agent) as Agent, {
    addRequest(request: http.ClientRequest, options: unknown) {
      onRequest(request);
      agent.addRequest(request, options);
    },
  });
}

async function readAll(body: AsyncIterable<Buffer>, maxBodyBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of body) {
    bytes += chunk.length;
    if (bytes > maxBodyBytes) throw new BodyTooLarge(maxBodyBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, bytes);
}

export async function exchange(call: Exchange): Promise<Reply> {
  const { url, method, signal } = call;
  const protocol = url.protocol as keyof typeof pools;
  const pool = call.isFresh ? new (protocol === 'https:' ? https : http).Agent() : pools[protocol];
  let request: http.ClientRequest | undefined;
  let failure: NodeJS.ErrnoException | undefined;
  const agent = watchAgent(pool as Agent, (made) => {
    request = made;
    // node-fetch's own error for this quotes the URL, query and all.
    made.prependListener('error', (error) => (failure ??= error));
  });

  // Part of a compressed body cannot be read, so the Fetch standard asks for a range as it is.
  const codingsOffered = 'range' in call.headers ? 'identity' : ACCEPTED_CODINGS;
  const response = await nodeFetch(url, {
    method,
    headers: { 'accept-encoding': codingsOffered, ...call.headers },
    body: call.body,
    signal,
    agent,
    redirect: 'manual',
    compress: false,
  }).catch((error: unknown) => {
    const isReset = failure?.code === 'ECONNRESET' || failure?.code === 'EPIPE';
    if (isReset && request?.reusedSocket) throw new StaleConnection('', { cause: failure });
    throw failure ?? error;
  });

  const { status, statusText } = response;
  const { 'set-cookie': setCookies, ...headers } = response.headers.raw();
  if (setCookies) call.onCookies(setCookies);
  let body = await readAll(response.body as AsyncIterable<Buffer>, call.maxBodyBytes);
  const codings = headers['content-encoding']?.join();
  if (codings) body = await decompress(body, codings, call);
  return { status, statusText, headers, body };
}
