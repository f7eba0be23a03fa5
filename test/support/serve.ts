import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterEach } from '@jest/globals';

const servers = [];

afterEach(async () => {
  for (const server of servers.splice(0)) {
    server.closeAllConnections();
    await new Promise((resolve) => server.close(resolve));
  }
});

/** Serves an Express app or a handler on loopback until the test ends, and gives its origin. */
export async function serve(handler, host = '127.0.0.1') {
  const server = createServer(handler).listen(0, host);
  servers.push(server);
  await once(server, 'listening');
  return `http://${host.includes(':') ? `[${host}]` : host}:${server.address().port}`;
}
