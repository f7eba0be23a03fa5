// Builds dist/. `--clean` empties it first; `--no-types` leaves out the declarations.
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const common = { outbase: 'src', target: 'es2022', logLevel: 'warning' };

// npm hides all that the build of a git dependency prints, so this goes straight to the terminal.
if (process.env.npm_lifecycle_event === 'prepare') {
  const notice = `Building Headwater ${manifest.version} from its source…\n`;
  try {
    writeFileSync(process.platform === 'win32' ? '\\\\.\\CON' : '/dev/tty', notice, { flag: 'r+' });
  } catch {
    process.stderr.write(notice);
  }
}

if (process.argv.includes('--clean')) rmSync('dist', { recursive: true, force: true });

// One output for each source file. With `sideEffects: false`, an app's bundler then drops whole
// files along with their imports, which is what keeps Immutable.js out of apps that don't use it.
// The neutral platform leaves `process.env.NODE_ENV` for the app to decide.
await build({ ...common, entryPoints: ['src/**/*.ts'], outdir: 'dist/esm', platform: 'neutral' });

// One bundle for each entry point. node-fetch is ESM only, and Jest cannot require that, so it is
// bundled in. Code repeated between bundles shares its state through src/shared/singleton.ts.
const { metafile } = await build({
  ...common,
  entryPoints: Object.values(manifest.exports)
    .filter((entry) => entry.require)
    .map((entry) => entry.require.replace('./dist/cjs/', 'src/').replace(/\.js$/, '.ts')),
  outdir: 'dist/cjs',
  format: 'cjs',
  platform: 'node',
  bundle: true,
  metafile: true,
  external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }).filter(
    (name) => name !== 'node-fetch',
  ),
});
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');

const bundled = new Set(
  Object.keys(metafile.inputs).flatMap((file) => /.*node_modules\/[^/]+/.exec(file) ?? []),
);
const licences = [...bundled].map((folder) => {
  const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[sc]e/i.test(entry));
  return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`;
});
writeFileSync('dist/cjs/THIRD-PARTY-LICENSES.txt', licences.join('\n\n'));

if (!process.argv.includes('--no-types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = '--noEmit false --declaration --emitDeclarationOnly --noCheck --outDir dist/esm';
  execFileSync(process.execPath, [tsc, ...flags.split(' ')], { stdio: 'inherit' });
  cpSync('dist/esm', 'dist/cjs', { recursive: true, filter: (file) => !file.endsWith('.js') });
}
