// The package as a user gets it: packed, and installed in a folder outside the checkout.
import { execFile } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll } from '@jest/globals';
import { until } from './async.js';

export const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

const peersAt = (pick) =>
  Object.fromEntries(
    Object.entries(manifest.peerDependencies)
      .filter(([name]) => /^(express|react|redux)/.test(name))
      .map(([name, range]) => [name, pick(range.split(' || '))]),
  );

/** The very first release that each peer range allows, and the latest of its last major. */
export const peerSets = {
  oldest: peersAt((ranges) => ranges[0].replace('^', '')),
  newest: peersAt((ranges) => ranges.at(-1)),
};

const folders = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
}, 120_000);

/** An empty folder, removed after the last test of the file. */
export function tempFolder() {
  folders.push(realpathSync(mkdtempSync(join(tmpdir(), 'headwater-'))));
  return folders.at(-1);
}

/** This process's environment, without what npm, git and Jest added for the checkout. */
const inheritedEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(package_|lifecycle_|config_(local_prefix|loglevel))|GIT_(DIR|INDEX|WORK)|JEST_|NODE_(ENV|PATH)$)/.test(
        name,
      ),
  ),
);

// npm and tsc spend much of their short lives collecting garbage from Node's small young generation.
export const outsideEnv = {
  ...inheritedEnv,
  NODE_OPTIONS: `${inheritedEnv.NODE_OPTIONS ?? ''} --max-semi-space-size=64`,
  npm_config_update_notifier: 'false',
};

const RUN_MS = 480_000;

/** Runs a program to its end and gives its output. A failure's message holds all that it printed. */
export const run = (cwd, program, ...args) =>
  new Promise((resolve, reject) => {
    const options = { cwd, env: outsideEnv, timeout: RUN_MS, maxBuffer: 2 ** 26 };
    execFile(program, args, options, (error, stdout, stderr) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve({ stdout, stderr }),
    );
  });

/** A copy of the working tree, with `dist` but without what was installed or cached. */
export function copyCheckout() {
  const folder = tempFolder();
  const filter = (path) => !/^(node_modules|\.git|\.build|\.next|coverage)$/.test(basename(path));
  cpSync(process.cwd(), folder, { recursive: true, filter });
  return folder;
}

async function packInto(destination) {
  // npm 10 runs `prepare` despite --ignore-scripts, which would empty dist/ under other tests.
  const folder = copyCheckout();
  const { prepare: _prepare, ...scripts } = manifest.scripts;
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...manifest, scripts }));
  const flags = ['--ignore-scripts', '--json', `--pack-destination=${destination}`];
  const { stdout } = await run(folder, 'npm', 'pack', ...flags);
  const [{ filename, files }] = Object.values(JSON.parse(stdout));
  return { filename, files: files.map(({ path }) => path) };
}

let packing;

/**
 * Packs what `npm run build` last built. Gives the path of this file's own copy of the tarball, and
 * the files in it. The first test file of a run to ask does the packing, and the others wait for it.
 */
export const pack = () =>
  (packing ??= (async () => {
    const shared = join(process.env.TEST_RUN_FOLDER, 'pack');
    const [draft, outcome] = [join(shared, 'draft.json'), join(shared, 'outcome.json')];
    // This gives the path only to the caller that made the folder.
    if (mkdirSync(shared, { recursive: true })) {
      const packed = await packInto(shared).catch(({ message }) => ({ failure: message }));
      writeFileSync(draft, JSON.stringify(packed));
      renameSync(draft, outcome);
    }
    await until(() => existsSync(outcome), RUN_MS);
    const { failure, filename, files } = JSON.parse(readFileSync(outcome, 'utf8'));
    if (failure) throw new Error(failure);
    const tarball = join(tempFolder(), filename);
    cpSync(join(shared, filename), tarball);
    return { tarball, files };
  })());

/**
 * Makes an app from the files in `from`, and gives its folder. It gets the tarball, unless
 * `dependencies` names another source for `headwater`.
 */
export async function install({ from, dependencies = peerSets.newest } = {}) {
  const folder = tempFolder();
  if (from) cpSync(from, folder, { recursive: true });
  const headwater = dependencies.headwater ?? `file:${(await pack()).tarball}`;
  const app = { name: 'app', private: true, dependencies: { ...dependencies, headwater } };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(app));
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund');
  return folder;
}
