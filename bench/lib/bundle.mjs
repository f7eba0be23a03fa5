// Production bundles. Headwater comes from dist/, and its peers from the benchmark's own packages.
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export const PEERS = ['react', 'react-dom', 'react-redux', 'redux', 'redux-thunk'];

export const inBench = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

function expectOneCopy(name, files) {
  const folder = new RegExp(`.*node_modules/${name}/`);
  const copies = new Set(files.flatMap((file) => folder.exec(file) ?? []));
  if (copies.size > 1) throw new Error(`A bundle has several copies of ${name}: ${[...copies]}`);
}

export async function bundle({ checkout = inBench('..'), ...options }) {
  const shared = [...PEERS, 'node-fetch'].filter((name) => !options.external?.includes(name));
  const result = await build({
    absWorkingDir: inBench(''),
    alias: {
      // An alias resolves from the working directory, even when the import is in dist/.
      ...Object.fromEntries(shared.map((name) => [name, name])),
      headwater: join(checkout, 'dist/esm/shared/index.js'),
      'headwater/client': join(checkout, 'dist/esm/client/index.js'),
      'headwater/rtk-query': join(checkout, 'dist/esm/shared/rtk-query/index.js'),
      '@reduxjs/toolkit': '@reduxjs/toolkit',
      'headwater/redis': join(checkout, 'dist/esm/server/redis/index.js'),
      'headwater/server': join(checkout, 'dist/esm/server/index.js'),
    },
    bundle: true,
    define: { 'process.env.NODE_ENV': '"production"' },
    format: 'esm',
    jsx: 'automatic',
    logLevel: 'error',
    metafile: true,
    target: 'es2022',
    tsconfigRaw: {},
    ...options,
  });
  for (const name of shared) expectOneCopy(name, Object.keys(result.metafile.inputs));
  return result;
}

/** Gives the path of the bundle. `checkout` is another copy of Headwater to take dist/ from. */
export async function bundleForNode(entry, checkout) {
  const name = basename(entry).replace(/\.\w+$/, checkout ? '-beside.mjs' : '.mjs');
  const outfile = inBench(`.build/${name}`);
  const js = 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);';
  await bundle({
    entryPoints: [entry],
    outfile,
    checkout,
    platform: 'node',
    external: ['express', 'redis'],
    banner: { js },
  });
  return outfile;
}
