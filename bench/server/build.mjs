// Production builds of the contenders.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { bundleForNode, inBench } from '../lib/bundle.mjs';
import { progress } from '../lib/progress.mjs';

const NEXT = inBench('node_modules/next/dist/bin/next');
// The second setting stops Next.js from rewriting the lock file.
const NEXT_ENV = { NEXT_TELEMETRY_DISABLED: '1', NEXT_IGNORE_INCORRECT_LOCKFILE: '1' };

function hashSources(app) {
  const hash = createHash('sha256').update(readFileSync(inBench('package-lock.json')));
  hash.update(readFileSync(inBench('server/next.config.mjs')));
  for (const folder of [inBench('server/catalogue'), app]) {
    const files = readdirSync(folder, { recursive: true }).filter((file) =>
      /^(?!\.next).*\.(mjs|jsx)$/.test(file),
    );
    for (const file of files.sort()) hash.update(readFileSync(`${folder}/${file}`));
  }
  return hash.digest('hex');
}

function buildNext(name) {
  const app = inBench(`server/${name}`);
  const stamp = `${app}/.next/bench-${hashSources(app)}`;
  if (!existsSync(stamp)) {
    progress(`Building ${name}`);
    execFileSync(process.execPath, [NEXT, 'build', app], {
      env: { ...process.env, ...NEXT_ENV },
      stdio: ['ignore', 'ignore', 'inherit'],
      timeout: 300_000,
    });
    writeFileSync(stamp, '');
  }
  return { args: [NEXT, 'start', app, '--hostname', '127.0.0.1'], env: NEXT_ENV };
}

/** Gives the `args` and `env` with which Node runs a contender. */
export async function buildServer({ entry, next, env }, checkout) {
  if (next) return buildNext(next);
  return { args: [await bundleForNode(`server/contenders/${entry}.jsx`, checkout)], env };
}
