// Starts the servers, and talks to the probe in each.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { onServerCore } from '../lib/cores.mjs';
import { freePort, isListening } from '../lib/ports.mjs';

const PROBE = new URL('probe.mjs', import.meta.url).href;
const WAIT_MS = 60_000;

/** Runs `node ...args` with PORT set. A server that is not `isMeasured` shares the load's core. */
export async function startServer({ id, args, env, isMeasured = true }) {
  const port = await freePort();
  // V8 would shrink the heap of a server that waits for its turn, as it never does to a busy one.
  const command = [process.execPath, '--no-memory-reducer', '--import', PROBE, ...args];
  const [program, ...rest] = isMeasured ? onServerCore(command) : command;
  const child = spawn(program, rest, {
    env: { ...process.env, ...env, NODE_ENV: 'production', PORT: port },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  const stop = () => child.kill('SIGKILL');

  const endsAt = performance.now() + WAIT_MS;
  while (!(await isListening(port))) {
    if (child.exitCode !== null || performance.now() > endsAt) {
      stop();
      throw new Error(`${id} did not start. Its own error, if any, is above.`);
    }
    await sleep(50);
  }

  async function ask(command, input) {
    child.send({ command, input });
    const [{ output }] = await once(child, 'message', { signal: AbortSignal.timeout(WAIT_MS) });
    return output;
  }
  return { id, port, ask, stop };
}
