// A Redis Cluster of three masters on loopback.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../lib/ports.mjs';
import { startRedis } from '../lib/redis.mjs';
import { require } from './packages.mjs';

const SLOTS = 16_384;

async function startNode(folder, at) {
  const busPort = await freePort();
  const flags = `--cluster-enabled yes --cluster-port ${busPort} --cluster-config-file ${at}.conf --dir`;
  const launch = (port) => startRedis(port, [...flags.split(' '), folder]);
  let redis = await launch();
  const { port, url } = redis;
  const client = await require('redis')
    .createClient({ url })
    .on('error', () => {})
    .connect();
  const send = (...command) => client.sendCommand(command.map(String));
  await send(
    'CLUSTER',
    'ADDSLOTSRANGE',
    Math.ceil((at * SLOTS) / 3),
    Math.ceil(((at + 1) * SLOTS) / 3) - 1,
  );
  await send('CLUSTER', 'SET-CONFIG-EPOCH', at + 1);
  async function restartEmpty() {
    await redis.stop();
    await sleep(500);
    redis = await launch(port);
  }
  return { port, busPort, send, restartEmpty };
}

export async function startCluster() {
  const folder = mkdtempSync(join(tmpdir(), 'headwater-cluster-'));
  const nodes = [
    await startNode(folder, 0),
    await startNode(folder, 1),
    await startNode(folder, 2),
  ];
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  for (const { port, busPort } of nodes.slice(1))
    await nodes[0].send('CLUSTER', 'MEET', '127.0.0.1', port, busPort);
  for (const { send } of nodes)
    while (!/cluster_state:ok/.test(await send('CLUSTER', 'INFO'))) await sleep(50);
  return nodes;
}
