// Writes the starter, with a tarball of the running copy of Headwater for the starter to depend on. A tarball
// works whether this copy came from a tarball, a git URL or a clone, and needs no registry.
import { execSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** This file runs from dist/esm/server/cli. */
const HEADWATER_FOLDER = fileURLToPath(new URL('../../../..', import.meta.url));
const PACK_TIMEOUT_MS = 120_000;

const readPackageJson = (folder: string): Record<string, unknown> =>
  JSON.parse(fs.readFileSync(join(folder, 'package.json'), 'utf8')) as Record<string, unknown>;

const writePackageJson = (folder: string, packageJson: object): void =>
  fs.writeFileSync(join(folder, 'package.json'), `${JSON.stringify(packageJson, null, 2)}\n`);

function checkIsEmpty(folder: string): void {
  const stats = fs.statSync(folder, { throwIfNoEntry: false });
  if (stats && !stats.isDirectory()) throw new Error(`${folder} is a file. Name a new folder.`);
  if (stats && fs.readdirSync(folder).length > 0) {
    throw new Error(`${folder} is not empty. Name a new or empty folder.`);
  }
}

/**
 * Packs Headwater in the `scratch` folder, and gives the tarball's name. The copy has no scripts, since npm
 * would run `prepare`, which needs the source.
 */
function pack(scratch: string): string {
  const {
    scripts: _scripts,
    devDependencies: _dev,
    ...packageJson
  } = readPackageJson(HEADWATER_FOLDER);
  for (const name of [...(packageJson.files as string[]), 'LICENSE', 'README.md']) {
    const path = join(HEADWATER_FOLDER, name);
    if (fs.existsSync(path)) fs.cpSync(path, join(scratch, name), { recursive: true });
  }
  writePackageJson(scratch, packageJson);
  try {
    // The flags overrule settings that an enclosing npm command passes down.
    const command = 'npm pack --pack-destination=. --dry-run=false --loglevel=error';
    execSync(command, { cwd: scratch, stdio: 'pipe', timeout: PACK_TIMEOUT_MS });
  } catch (cause) {
    const problem = `could not pack Headwater for the app. Check that npm runs.`;
    throw new Error(`${problem}\n${(cause as Error).message}`, { cause });
  }
  return fs.readdirSync(scratch).find((name) => name.endsWith('.tgz'))!;
}

const toPackageName = (folder: string): string =>
  (
    basename(resolve(folder))
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? ['app']
  ).join('-');

export function init(folder: string): void {
  checkIsEmpty(folder);
  const scratch = fs.mkdtempSync(join(tmpdir(), 'headwater-init-'));
  try {
    const tarball = pack(scratch);
    fs.cpSync(join(HEADWATER_FOLDER, 'starter'), folder, { recursive: true });
    fs.cpSync(join(scratch, tarball), join(folder, 'vendor', tarball));
    // npm leaves a file named .gitignore out of a package.
    fs.renameSync(join(folder, 'gitignore'), join(folder, '.gitignore'));
    const packageJson = readPackageJson(folder);
    writePackageJson(folder, {
      ...packageJson,
      name: toPackageName(folder),
      dependencies: {
        ...(packageJson.dependencies as object),
        headwater: `file:vendor/${tarball}`,
      },
    });
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}
