// The HTTP server that a request came to, and whether it is shutting down.
import type { IncomingMessage, Server } from 'node:http';
import { setTimeout } from 'node:timers';
import { noop } from '../../shared/values.js';

/**
 * The delay before listeners hear of a close. The process may go on, as when a test opens a server per
 * request.
 */
const GRACE_MS = 1000;

/**
 * The servers that have been seen listening, each with the listeners for its close. A server that is only
 * handed connections never listens, and must not be taken for one that is closing.
 */
const watched = new WeakMap<Server, Set<() => void>>();

export const serverOf = ({ socket }: IncomingMessage): Server | undefined =>
  (socket as { server?: Server } | undefined)?.server;

/** Notes that a server is listening, so that its closing can be noticed. Call this as each page begins. */
export function watchServer(server: Server | undefined): void {
  if (!server?.listening || watched.has(server)) return;
  const listeners = new Set<() => void>();
  watched.set(server, listeners);
  const tell = (): void => listeners.forEach((listener) => listener());
  server.on('close', () => setTimeout(tell, GRACE_MS).unref());
}

/** Whether the server's `close()` has been called, so that it takes no new connection. */
export const isClosing = (server: Server | undefined): boolean =>
  server !== undefined && !server.listening && watched.has(server);

/**
 * Calls `listener` soon after the server's last connection has ended. Gives the function that removes the
 * listener.
 */
export function onClosed(server: Server | undefined, listener: () => void): () => void {
  const listeners = server && watched.get(server);
  listeners?.add(listener);
  return listeners ? () => void listeners.delete(listener) : noop;
}
