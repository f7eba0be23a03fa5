// A server that is closing takes no new connection, but its open pages still call their own API. Those
// calls reach it through a pair of streams, as Node lets any connection be handed to a server.
import { Agent, type IncomingMessage } from 'node:http';
import { duplexPair, type Duplex } from 'node:stream';
import { isClosing, serverOf } from '../visit/closing.js';
import { findBase } from './origin.js';
import type { Transport } from './transport.js';
import { viaAgent } from './viaNodeFetch.js';

const LOOPBACK = ['localhost', '127.0.0.1', '[::1]'];

/** What middleware may ask of a socket. */
function asSocket(stream: Duplex, { localAddress, localPort }: IncomingMessage['socket']): Duplex {
  const same = (): Duplex => stream;
  const methods = { setTimeout: same, setNoDelay: same, setKeepAlive: same };
  return Object.assign(stream, methods, { localAddress, localPort, remoteAddress: localAddress });
}

/** Whether `url` leads to the server that `req` came to, and that server is closing. */
export function isOwnAndClosing(req: IncomingMessage, url: URL): boolean {
  if (!isClosing(serverOf(req))) return false;
  const own = findBase(req, undefined);
  return (
    url.protocol === own?.protocol &&
    url.port === own.port &&
    [own.hostname, ...LOOPBACK].includes(url.hostname)
  );
}

export function viaOwnServer(req: IncomingMessage): Transport {
  const server = serverOf(req)!;
  const agent = new Agent();
  agent.createConnection = () => {
    const [near, far] = duplexPair();
    near.on('close', () => far.destroy());
    far.on('close', () => near.push(null));
    server.emit('connection', asSocket(far, req.socket));
    return asSocket(near, req.socket);
  };
  return (message, receiver) => viaAgent(agent, message, receiver);
}
