import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach } from '@jest/globals';
import { createClient } from 'redis';
import { until } from './async.js';
import { needProgram } from './programs.js';

const { path, test } = needProgram({
  names: ['redis-server'],
  setting: 'REDIS_SERVER_PATH',
  debianPackage: 'redis-server',
});

/** `test`, for what needs Redis. */
export const redisTest = test;

const cleanUps = [];
afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));

/** Starts a Redis server of the test's own, on a Unix socket, with a client connected to it. */
export async function startRedis() {
  const folder = mkdtempSync(join(tmpdir(), 'headwater-redis-'));
  const socket = join(folder, 'redis.sock');
  const server = spawn(path, [
    '--port',
    '0',
    '--unixsocket',
    socket,
    '--save',
    '',
    '--dir',
    folder,
  ]);
  const client = createClient({ socket: { path: socket } }).on('error', () => {});
  cleanUps.push(() => {
    if (client.isOpen) client.destroy();
    server.kill('SIGKILL');
    rmSync(folder, { recursive: true });
  });
  let output = '';
  server.stdout.on('data', (text) => (output += text));
  await once(server, 'spawn');
  await until(() => /ready to accept/i.test(output));
  return { server, socket, client: await client.connect() };
}
