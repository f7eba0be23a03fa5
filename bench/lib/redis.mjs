import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, isListening } from './ports.mjs';

/** Runs redis-server on loopback, with nothing saved. It ends with this process at the latest. */
export async function startRedis(port, flags = []) {
  port ??= await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', ...flags];
  const child = spawn(process.env.REDIS_SERVER_PATH ?? 'redis-server', args, { stdio: 'ignore' });
  await once(child, 'spawn').catch((cause) => {
    throw new Error('Install redis-server, or set REDIS_SERVER_PATH.', { cause });
  });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  for (let tries = 0; !(await isListening(port)); tries += 1) {
    if (tries === 200) throw new Error('redis-server did not start.');
    await sleep(50);
  }
  return { port, url: `redis://127.0.0.1:${port}`, stop: () => (kill(), once(child, 'exit')) };
}
