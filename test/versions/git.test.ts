import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from '@jest/globals';
import { copyCheckout, install, manifest, peerSets, run } from '../support/pack.js';
import { needProgram } from '../support/programs.js';
import { lend } from '../tooling/support.js';
import { CONSUMER, expectGreeting, INSTALL_MS } from '../package/consumer.js';

const { path: gitPath, test } = needProgram({
  names: ['git'],
  setting: 'GIT_PATH',
  debianPackage: 'git',
});

/** npm installs every devDependency before it runs `prepare`. FULL_GIT_INSTALL=true waits for them all. */
function dropTestTools(repository) {
  const needed = Object.entries(manifest.devDependencies).filter(
    ([name]) =>
      /^(esbuild|typescript|@types\/.*|@reduxjs\/toolkit|vite|webpack)$/.test(name) ||
      name in peerSets.newest,
  );
  const trimmed = { ...manifest, devDependencies: Object.fromEntries(needed), overrides: {} };
  writeFileSync(join(repository, 'package.json'), JSON.stringify(trimmed));
}

test(
  'the build of an install says so on the terminal, past npm’s pipes',
  async () => {
    const folder = copyCheckout();
    // With no node_modules but this, the build ends just after it has begun.
    lend(folder, 'esbuild');
    const build = 'npm_lifecycle_event=prepare node esbuild.config.mjs >/dev/null 2>&1; true';
    const { stdout } = await run(folder, 'script', '--quiet', '--command', build, '/dev/null');
    expect(stdout).toContain(`Building Headwater ${manifest.version}`);
  },
  INSTALL_MS,
);

test(
  'an install from a git URL builds the package, which renders by import and by require',
  async () => {
    const repository = copyCheckout();
    if (process.env.FULL_GIT_INSTALL !== 'true') dropTestTools(repository);
    const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
    const git = (...args) =>
      run(repository, gitPath, ...settings.flatMap((one) => ['-c', one]), ...args);
    await git('init');
    await git('add', '.');
    await git('commit', '--no-verify', '-m', 'The working tree');
    expect((await git('ls-files', 'dist')).stdout).toBe('');

    const headwater = `git+${pathToFileURL(repository)}`;
    const app = await install({ from: CONSUMER, dependencies: { ...peerSets.newest, headwater } });
    await expectGreeting(app, 'import.mjs');
    await expectGreeting(app, 'require.cjs');
    expect(existsSync(join(app, 'node_modules/headwater/dist/esm/server/index.d.ts'))).toBe(true);
  },
  INSTALL_MS,
);
