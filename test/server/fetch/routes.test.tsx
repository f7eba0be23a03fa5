// The ways to an API that only a dispatcher has.
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { json } from 'headwater';
import { Agent, interceptors, ProxyAgent } from 'undici';
import { procedure, render, Show } from '../../support/page.js';
import { api, text, visitor } from './support.js';

const getMe = procedure(({ fetchClient }) => fetchClient('/me').then(json));
const echo = (req, res) => res.end(JSON.stringify(req.headers.cookie));

async function pageThrough(dispatcher, baseUrl) {
  const headers = { cookie: 'id=ada' };
  const { app } = await render(<Show of={getMe} />, { headers, fetch: { dispatcher, baseUrl } });
  await dispatcher.destroy();
  return app;
}

test('a proxy', async () => {
  const { origin } = await api(echo);
  const { host, port } = new URL(origin);
  const tunnels = [];
  const proxy = createServer().listen(0, '127.0.0.1');
  proxy.on('connect', (req, socket) => {
    tunnels.push(req.url);
    const upstream = connect(port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    for (const one of [socket, upstream]) one.on('error', () => {});
    socket.pipe(upstream).pipe(socket);
  });
  await once(proxy, 'listening');
  const dispatcher = new ProxyAgent(`http://127.0.0.1:${proxy.address().port}`);
  expect([await pageThrough(dispatcher, origin), tunnels]).toEqual(['<p>id=ada</p>', [host]]);
  proxy.close();
});

test('a Unix socket', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'headwater-'));
  const socketPath = join(folder, 'api.sock');
  const server = createServer(echo).listen(socketPath);
  await once(server, 'listening');
  const app = await pageThrough(new Agent({ connect: { socketPath } }), 'http://localhost');
  server.close();
  rmSync(folder, { recursive: true });
  expect(app).toBe('<p>id=ada</p>');
});

test('a dispatcher with interceptors', async () => {
  const { origin, seen } = await api((_req, res, count) => {
    res.writeHead(count === 1 ? 503 : 200).end('ok');
  });
  const dispatcher = new Agent().compose(interceptors.retry({ minTimeout: 1 }));
  expect([await visitor({ dispatcher }).fetchClient(origin).then(text), seen.length]).toEqual([
    'ok',
    2,
  ]);
});

test('a dispatcher that has been closed fails the call', async () => {
  const dispatcher = new Agent();
  await dispatcher.close();
  const call = visitor({ dispatcher }).fetchClient((await api()).origin);
  await expect(call).rejects.toThrow(/fetchClient: GET .* UND_ERR_DESTROYED/);
});
