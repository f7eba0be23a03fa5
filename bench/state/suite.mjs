import { execFileSync } from 'node:child_process';
import { bundleForNode } from '../lib/bundle.mjs';
import { onServerCore } from '../lib/cores.mjs';

export async function runStateSuite({ rounds }) {
  const file = await bundleForNode('state/measure.mjs');
  const [program, ...args] = onServerCore([process.execPath, '--expose-gc', file, String(rounds)]);
  const output = execFileSync(program, args, {
    env: { ...process.env, BENCH_STARTED_AT: performance.timeOrigin },
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 30_000 * rounds,
  });
  return JSON.parse(output);
}
