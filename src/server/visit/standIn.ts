import { IncomingMessage, ServerResponse, type IncomingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import { serverOf } from './closing.js';

/** A request and a response with no connection behind them. */
export function createStandIns(
  url: string,
  headers: IncomingHttpHeaders,
  socket: object = {},
): { req: IncomingMessage; res: ServerResponse } {
  const req = Object.assign(new IncomingMessage(socket as Socket), { method: 'GET', url, headers });
  return { req, res: new ServerResponse(req) };
}

/** A socket for a stand-in request. It says where calls to the own origin go, and nothing about the visitor. */
export function localEndOf(req: IncomingMessage): object {
  const [{ socket }, server] = [req, serverOf(req)];
  if (!socket || 'encrypted' in socket) return { server };
  return { server, localAddress: socket.localAddress, localPort: socket.localPort };
}

/** The prototypes that an Express app gives its requests and responses. */
export interface ExpressApp {
  request: object;
  response: object;
}

export function applyExpressPrototypes(
  app: ExpressApp,
  req: IncomingMessage,
  res: ServerResponse,
): void {
  Object.assign(Object.setPrototypeOf(req, app.request), { res });
  Object.assign(Object.setPrototypeOf(res, app.response), { locals: {} });
}
