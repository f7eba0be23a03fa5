import { once } from 'node:events';
import { IncomingMessage, ServerResponse } from 'node:http';
import { createServer } from 'node:net';
import { afterEach } from '@jest/globals';
import { createFetchClient } from 'headwater/server';
import { transport } from '../../support/page.js';
import { serve } from '../../support/serve.js';

/** Long enough that no test meets it by accident on a busy machine. */
export const PATIENT_MS = 20_000;

/** A client for a visitor who sent `headers`. `relayed()` is what their browser would be told to set. */
export function visitor({ headers = {}, ...options } = {}) {
  const req = Object.assign(new IncomingMessage({}), { method: 'GET', url: '/', headers });
  const res = new ServerResponse(req);
  const fetchClient = createFetchClient({
    req,
    res,
    timeoutMs: PATIENT_MS,
    ...transport,
    ...options,
  });
  return { fetchClient, relayed: () => res.getHeader('set-cookie') ?? [] };
}

/** An HTTP server that keeps each request in `seen`, with its body as `text`. */
export async function api(handler = (_req, res) => res.end('ok')) {
  const seen = [];
  const origin = await serve(async (req, res) => {
    seen.push(req);
    req.text = Buffer.concat(await req.toArray()).toString();
    handler(req, res, seen.length);
  });
  return { origin, seen, cookies: () => seen.map(({ headers }) => headers.cookie) };
}

/** A handler that does what the query says: `set` cookies, answer with a `status`, redirect `to`. */
export function obey(req, res) {
  const query = new URLSearchParams(req.url.split('?')[1]);
  res.setHeader('set-cookie', query.getAll('set'));
  if (query.has('to')) res.setHeader('location', query.get('to'));
  res.writeHead(Number(query.get('status') ?? (query.has('to') ? 302 : 200))).end('"ok"');
}

export function order(path, { set = [], ...rest }) {
  const cookies = [set].flat().map((cookie) => ['set', cookie]);
  return `${path}?${new URLSearchParams([...cookies, ...Object.entries(rest)])}`;
}

const closers = [];
afterEach(() => closers.splice(0).forEach((close) => close()));

/** A TCP server, for answers that no HTTP server would give. `answer` runs for each request. */
export async function rawApi(answer) {
  const open = new Set();
  const requests = [];
  const server = createServer({ noDelay: true }, (socket) => {
    let onThisSocket = 0;
    open.add(socket);
    socket.on('close', () => open.delete(socket)).on('error', () => {});
    socket.on('data', (data) => {
      const line = /^[A-Z]+ \/\S*/.exec(data)?.[0];
      if (!line) return;
      requests.push(line);
      answer(socket, (onThisSocket += 1));
    });
  }).listen(0, '127.0.0.1');
  closers.push(() => (server.close(), open.forEach((socket) => socket.destroy())));
  await once(server, 'listening');
  return { origin: `http://127.0.0.1:${server.address().port}`, open, requests };
}

export const head = (...headers) => ['HTTP/1.1 200 OK', ...headers, '', ''].join('\r\n');

export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('The call succeeded.')),
    (error) => error,
  );

export const text = (response) => response.text();
