import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach } from '@jest/globals';
import { until } from './async.js';
import { needProgram } from './programs.js';

const { path, test } = needProgram({
  names: ['redis-server'],
  setting: 'REDIS_SERVER_PATH',
  debianPackage: 'redis-server',
});

/** `test`, for what needs Redis. */
export const redisTest = test;

const createClient = (options) => requireTool('redis').createClient(options);

const cleanUps = [];
afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));

/** Runs redis-server in a folder of its own until the test ends. */
async function launch(argsFor) {
  const folder = mkdtempSync(join(tmpdir(), 'headwater-redis-'));
  const server = spawn(path, [...argsFor(folder), '--save', '', '--dir', folder]);
  cleanUps.push(() => {
    server.kill('SIGKILL');
    rmSync(folder, { recursive: true, maxRetries: 3 });
  });
  let output = '';
  server.stdout.on('data', (text) => (output += text));
  await once(server, 'spawn');
  await until(() => /ready to accept/i.test(output));
  return { server, folder };
}

/** Connects a client of either package, and closes it when the test ends. */
export async function connected(client) {
  client.on('error', () => {});
  cleanUps.unshift(() =>
    client.defineCommand ? client.disconnect() : client.isOpen && client.destroy(),
  );
  await (client.defineCommand ? once(client, 'ready') : client.connect());
  return client;
}

/** Starts a Redis server of the test's own, on a Unix socket, with a client. It may open a `snapshot`. */
export async function startRedis(snapshot) {
  const socketIn = (folder) => join(folder, 'redis.sock');
  const { server, folder } = await launch((own) => {
    if (snapshot) copyFileSync(snapshot, join(own, 'dump.rdb'));
    return ['--port', '0', '--unixsocket', socketIn(own)];
  });
  const socket = socketIn(folder);
  return {
    server,
    socket,
    snapshot: join(folder, 'dump.rdb'),
    client: await connected(createClient({ socket: { path: socket } })),
  };
}

/** Starts a server on loopback, which another can replicate. */
export async function startReplicable() {
  const [port] = await freePorts(1);
  await launch(() => `--bind 127.0.0.1 --port ${port} --repl-diskless-sync-delay 0`.split(' '));
  const client = await connected(createClient({ socket: { host: '127.0.0.1', port } }));
  async function follow(master) {
    await client.sendCommand(['REPLICAOF', '127.0.0.1', String(master.port)]);
    await until(async () => /master_link_status:up/.test(await client.info('replication')));
  }
  return { port, client, follow, promote: () => client.sendCommand(['REPLICAOF', 'NO', 'ONE']) };
}

export async function freePorts(length) {
  const servers = Array.from({ length }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

const SLOTS = 16_384;

/** Starts three masters on loopback. Gives their ports, and a client for each one alone. */
export async function startCluster() {
  const all = await freePorts(6);
  const [ports, buses] = [all.slice(0, 3), all.slice(3)];
  const nodes = await Promise.all(
    ports.map(async (port, at) => {
      const flags = `--bind 127.0.0.1 --port ${port} --cluster-enabled yes --cluster-port ${buses[at]}`;
      await launch(() => flags.split(' '));
      const node = await connected(createClient({ socket: { host: '127.0.0.1', port } }));
      const send = (...command) => node.sendCommand(['CLUSTER', ...command.map(String)]);
      await send(
        'ADDSLOTSRANGE',
        Math.ceil((at * SLOTS) / 3),
        Math.ceil(((at + 1) * SLOTS) / 3) - 1,
      );
      await send('SET-CONFIG-EPOCH', at + 1);
      return Object.assign(node, { send });
    }),
  );
  for (const at of [1, 2]) await nodes[0].send('MEET', '127.0.0.1', ports[at], buses[at]);
  for (const node of nodes)
    await until(async () => /cluster_state:ok/.test(await node.send('INFO')));
  return { ports, nodes };
}
