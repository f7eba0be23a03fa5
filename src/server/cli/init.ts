// Writes the starter, with a tarball of the running copy of Headwater for the starter to depend on. A tarball
// works whether this copy came from a tarball, a git URL or a clone, and needs no registry.
import { execSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** This file runs from dist/esm/server/cli. */
const PACKAGE = fileURLToPath(new URL('../../../..', import.meta.url));
const PACK_MS = 120_000;

const readManifest = (folder: string): Record<string, unknown> =>
  JSON.parse(fs.readFileSync(join(folder, 'package.json'), 'utf8')) as Record<string, unknown>;

const writeManifest = (folder: string, manifest: object): void =>
  fs.writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);

function checkIsEmpty(folder: string): void {
  const stats = fs.statSync(folder, { throwIfNoEntry: false });
  if (stats && !stats.isDirectory()) throw new Error(`${folder} is a file. Name a new folder.`);
  if (stats && fs.readdirSync(folder).length > 0) {
    throw new Error(`${folder} is not empty. Name a new or empty folder.`);
  }
}

/** Packs a copy without scripts, since npm would run `prepare`, which needs the source. */
function pack(draft: string): string {
  const { scripts: _scripts, devDependencies: _dev, ...manifest } = readManifest(PACKAGE);
  for (const name of [...(manifest.files as string[]), 'LICENSE', 'README.md']) {
    const path = join(PACKAGE, name);
    if (fs.existsSync(path)) fs.cpSync(path, join(draft, name), { recursive: true });
  }
  writeManifest(draft, manifest);
  try {
    // The flags overrule settings that an enclosing npm command passes down.
    const command = 'npm pack --pack-destination=. --dry-run=false --loglevel=error';
    execSync(command, { cwd: draft, stdio: 'pipe', timeout: PACK_MS });
  } catch (cause) {
    const problem = `could not pack Headwater for the app. Check that npm runs.`;
    throw new Error(`${problem}\n${(cause as Error).message}`, { cause });
  }
  return fs.readdirSync(draft).find((name) => name.endsWith('.tgz'))!;
}

const toPackageName = (folder: string): string =>
  (
    basename(resolve(folder))
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? ['app']
  ).join('-');

export function init(folder: string): void {
  checkIsEmpty(folder);
  const draft = fs.mkdtempSync(join(tmpdir(), 'headwater-init-'));
  try {
    const tarball = pack(draft);
    fs.cpSync(join(PACKAGE, 'starter'), folder, { recursive: true });
    fs.cpSync(join(draft, tarball), join(folder, 'vendor', tarball));
    // npm leaves a file named .gitignore out of a package.
    fs.renameSync(join(folder, 'gitignore'), join(folder, '.gitignore'));
    const manifest = readManifest(folder);
    writeManifest(folder, {
      ...manifest,
      name: toPackageName(folder),
      dependencies: { ...(manifest.dependencies as object), headwater: `file:vendor/${tarball}` },
    });
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}
