// The default transport, with node-fetch's known faults kept from users.
import http from 'node:http';
import https from 'node:https';
import nodeFetch from 'node-fetch';
import { singleton } from '../../shared/singleton.js';
import { isReset, StaleConnection, type Transport } from './transport.js';

// Idle sockets close before the 5 s after which a Node server would close them under us.
const pools = singleton('agents', () => ({
  'http:': new http.Agent({ keepAlive: true, timeout: 4000 }),
  'https:': new https.Agent({ keepAlive: true, timeout: 4000 }),
}));

type Agent = http.Agent & { addRequest(request: http.ClientRequest, options: unknown): void };

/**
 * node-fetch does not expose its request, but every request is handed to the agent. Destroying that
 * request costs far less than giving node-fetch a signal.
 */
function watchAgent(agent: Agent, onRequest: (request: http.ClientRequest) => void): Agent {
  const watched = Object.create(agent) as Agent;
  watched.addRequest = (request, options) => {
    onRequest(request);
    agent.addRequest(request, options);
  };
  return watched;
}

export const viaNodeFetch: Transport = ({ url, method, headers, body, isFresh }, receiver) => {
  const protocol = url.protocol as keyof typeof pools;
  const pool = isFresh ? new (protocol === 'https:' ? https : http).Agent() : pools[protocol];
  let request: http.ClientRequest | undefined;
  let failure: NodeJS.ErrnoException | undefined;
  const agent = watchAgent(pool as Agent, (made) => {
    request = made;
    // node-fetch's own error for this quotes the URL, query and all.
    made.prependListener('error', (error) => (failure ??= error));
  });

  nodeFetch(url, { method, headers, body, agent, redirect: 'manual', compress: false }).then(
    // The body is read at once. If a chunked body's last marker arrived split, node-fetch destroys
    // it as "premature" when the socket closes, so it must be read by then.
    (response) => {
      const { status, statusText } = response;
      receiver.onHead({ status, statusText, headers: response.headers.raw() });
      response.body!.on('error', (error) => receiver.onFailure(error));
      response.body!.on('end', () => receiver.onEnd());
      response.body!.on('data', (chunk: Buffer) => receiver.onData(chunk));
    },
    (error: unknown) => {
      const isStale = failure && isReset(failure) && request?.reusedSocket;
      receiver.onFailure(
        isStale ? new StaleConnection('', { cause: failure }) : (failure ?? error),
      );
    },
  );
  return () => void request?.destroy();
};
