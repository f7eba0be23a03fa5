// The default transport, with node-fetch's known faults kept from users.
import http from 'node:http';
import https from 'node:https';
import nodeFetch, { type Response } from 'node-fetch';
import { singleton } from '../../shared/singleton.js';
import {
  isReset,
  listHeaders,
  StaleConnection,
  type Message,
  type Receiver,
  type Transport,
} from './transport.js';

// Idle sockets close before the 5 s after which a Node server would close them under us. Until then all are
// kept: a few busy pages use more than Node's default of 256, and would reopen them for each level of calls.
const POOLING = { keepAlive: true, timeout: 4000, maxFreeSockets: Infinity };
const pools = singleton('agents', () => ({
  'http:': new http.Agent(POOLING),
  'https:': new https.Agent(POOLING),
}));

type Agent = http.Agent & { addRequest(request: http.ClientRequest, options: unknown): void };

/**
 * Sends through node-fetch, and gives the `ClientRequest` too. node-fetch does not expose that request, but
 * hands it to the agent at once. Destroying the request costs far less than giving node-fetch a signal.
 */
function send(
  { url, method, headers, body }: Message,
  pool: Agent,
): [Promise<Response>, http.ClientRequest | undefined] {
  const made: http.ClientRequest[] = [];
  const agent = Object.create(pool) as Agent;
  agent.addRequest = (request, options) => (made.push(request), pool.addRequest(request, options));
  const responding = nodeFetch(url, {
    method,
    headers,
    body,
    agent,
    redirect: 'manual',
    compress: false,
  });
  // `pop` empties `made`, so that the agent does not keep the request in memory. See `Exchange.close`.
  return [responding, made.pop()];
}

export const viaNodeFetch: Transport = (message, receiver) => {
  const protocol = message.url.protocol as keyof typeof pools;
  const { Agent } = protocol === 'https:' ? https : http;
  return viaAgent(message.isFresh ? new Agent() : pools[protocol], message, receiver);
};

export function viaAgent(agent: http.Agent, message: Message, receiver: Receiver): () => void {
  const [responding, request] = send(message, agent as Agent);
  let failure: NodeJS.ErrnoException | undefined;
  // Keep the request's own error, because the error that node-fetch wraps it in quotes the URL's query.
  request?.prependListener('error', (error) => (failure ??= error));
  let rawHeaders: string[] | undefined;
  // Take the headers from Node, because node-fetch's copy of them is slow to read.
  request?.on('response', (response) => ({ rawHeaders } = response));

  responding.then(
    // The body is read at once. If a chunked body's last marker arrived split, node-fetch destroys
    // it as "premature" when the socket closes, so it must be read by then.
    ({ status, statusText, headers, body }) => {
      // A mock may respond without the agent, and so with no `request`.
      receiver.onHead({ status, statusText, headers: rawHeaders ?? listHeaders(headers.raw()) });
      body!.on('error', (error) => receiver.onFailure(error));
      body!.on('end', () => receiver.onEnd());
      body!.on('data', (chunk: Buffer) => receiver.onData(chunk));
    },
    (error: unknown) => {
      const isStale = failure && isReset(failure) && request?.reusedSocket;
      receiver.onFailure(
        isStale ? new StaleConnection('', { cause: failure }) : (failure ?? error),
      );
    },
  );
  return () => void request?.destroy();
}
