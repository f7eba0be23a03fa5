import { IncomingMessage, ServerResponse, type IncomingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';

/** A request and a response with no connection behind them. */
export function createStandIns(
  url: string,
  headers: IncomingHttpHeaders,
  socket: object = {},
): { req: IncomingMessage; res: ServerResponse } {
  const req = Object.assign(new IncomingMessage(socket as Socket), { method: 'GET', url, headers });
  return { req, res: new ServerResponse(req) };
}
