// Installs a folder's dependencies when they are missing or older than its lock file, so that
// `npm start` and `npm test` work on a fresh clone. Usage: node scripts/install.mjs [folder]
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.argv[2] ?? '.';
const changedAt = (file) => statSync(join(folder, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// `npm install` writes the lock file a moment after its own record of what it installed.
const SLACK_MS = 2000;

if (changedAt('node_modules/.package-lock.json') + SLACK_MS < changedAt('package-lock.json')) {
  console.log('Installing dependencies…');
  const { status } = spawnSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', {
    cwd: folder,
    shell: true,
    stdio: 'inherit',
  });
  process.exit(status ?? 1);
}
