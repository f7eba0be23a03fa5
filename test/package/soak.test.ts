// A small soak of the built package. The timing check is left to the full run.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { expect, test } from '@jest/globals';
import { redisTest } from '../support/redis.js';

async function soak(flags, env, script = 'run.mjs --no-timing') {
  const args = `bench/soak/${script} --max-seconds 280 ${flags}`.split(' ');
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env } });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const [code] = await once(child, 'close');
  return { code, output, misses: output.match(/^MISS.*/gm) ?? [] };
}

test.concurrent(
  'a small soak meets every check',
  async () => {
    const { code, output } = await soak('--warm-up 1000 --requests 500 --concurrency 50');
    expect(output).not.toMatch(/^(MISS|Soak: \D)/m);
    expect([code, output.match(/^ok /gm).length]).toEqual([0, 6]);
  },
  300_000,
);

test.concurrent(
  'the soak fails a server that mixes up visitors, leaks and rejects',
  async () => {
    const NODE_OPTIONS = `--import=${pathToFileURL('test/package/sabotage.mjs')}`;
    const { code, misses } = await soak('--warm-up 20 --requests 60', { NODE_OPTIONS });
    for (const check of ['another visitor', 'whole', 'unhandled', 'timer left', 'Heap']) {
      expect(misses).toContainEqual(expect.stringContaining(check));
    }
    expect(code).toBe(1);
  },
  300_000,
);

redisTest(
  'a small soak of a fleet shows nothing of another visitor, and nothing invalidated',
  async () => {
    const { output } = await soak('--warm-up 200 --requests 1500', {}, 'fleet.mjs');
    // It is too short for the heap to settle.
    expect(output).not.toMatch(/^MISS +(No|Every page)/m);
    expect(output.match(/^ok +(No|Every page)/gm)).toHaveLength(5);
  },
  300_000,
);
