// One request and its whole response, over node-fetch, with its known faults kept from users.
// The body is read here, at once: the timeout then covers it, an unread one pins no socket, and
// `clone()`, which in node-fetch deadlocks past the stream's buffer, is never needed.
import http from 'node:http';
import https from 'node:https';
import nodeFetch from 'node-fetch';
import { singleton } from '../../shared/singleton.js';

export interface Exchange {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body: Buffer | undefined;
  signal: AbortSignal;
  maxBodyBytes: number;
  /** Opens a new connection instead of taking one from the pool. */
  isFresh?: boolean;
}

export interface Reply {
  status: number;
  statusText: string;
  headers: Record<string, string[]>;
  body: Buffer;
}

export class BodyTooLarge extends Error {}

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

export async function exchange(call: Exchange): Promise<Reply> {
  const { url, method, headers, body, signal, maxBodyBytes } = call;
  const protocol = url.protocol as keyof typeof pools;
  const pool = call.isFresh ? new (protocol === 'https:' ? https : http).Agent() : pools[protocol];
  let request: http.ClientRequest | undefined;
  const agent = watchAgent(pool as Agent, (made) => {
    request = made;
    // Seeing this header, node-fetch looks for the last chunk's marker in raw packets, and calls
    // a complete body "premature" when the marker is split. Node's parser tells real truncation.
    made.prependListener('response', (response) => delete response.headers['transfer-encoding']);
  });

  const init = { method, headers, body, signal, agent, redirect: 'manual' } as const;
  const response = await nodeFetch(url, init).catch((error: NodeJS.ErrnoException) => {
    const isReset = error.code === 'ECONNRESET' || error.code === 'EPIPE';
    throw isReset && request?.reusedSocket
      ? new StaleConnection(error.code, { cause: error })
      : error;
  });

  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of response.body as AsyncIterable<Buffer>) {
      bytes += chunk.length;
      if (bytes > maxBodyBytes) throw new BodyTooLarge();
      chunks.push(chunk);
    }
  } catch (error) {
    request?.destroy();
    throw error;
  }
  const { status, statusText } = response;
  return {
    status,
    statusText,
    headers: response.headers.raw(),
    body: Buffer.concat(chunks, bytes),
  };
}
