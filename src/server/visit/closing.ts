// The HTTP server that a request came to, and whether it is shutting down.
import type { IncomingMessage, Server } from 'node:http';
import { setTimeout } from 'node:timers';
import { noop } from '../../shared/values.js';

/** The process may well go on, as when a test opens a server for each request. */
const GRACE_MS = 1000;

/** Those that have been seen listening, with what waits for their end. Some servers are only handed connections. */
const watched = new WeakMap<Server, Set<() => void>>();

export const serverOf = ({ socket }: IncomingMessage): Server | undefined =>
  (socket as { server?: Server } | undefined)?.server;

/** To be called as each page begins. */
export function watchServer(server: Server | undefined): void {
  if (!server?.listening || watched.has(server)) return;
  const listeners = new Set<() => void>();
  watched.set(server, listeners);
  const tell = (): void => listeners.forEach((listener) => listener());
  server.on('close', () => setTimeout(tell, GRACE_MS).unref());
}

/** `close()` has been called, so it takes no new connection. */
export const isClosing = (server: Server | undefined): boolean =>
  server !== undefined && !server.listening && watched.has(server);

/** Calls `listener` soon after the server's last connection has ended. Gives the function that removes it. */
export function onClosed(server: Server | undefined, listener: () => void): () => void {
  const listeners = server && watched.get(server);
  listeners?.add(listener);
  return listeners ? () => void listeners.delete(listener) : noop;
}
