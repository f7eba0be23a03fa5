import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { build } from 'esbuild';

/** Bundles against the built package, as an app would, leaving the peers out. */
async function bundle(contents) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: process.cwd() },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
    metafile: true,
    external: ['react', 'react-dom', 'react-redux', 'redux', 'redux-thunk'],
    define: { 'process.env.NODE_ENV': '"production"' },
  });
  const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
  const files = inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([file]) => file);
  return { bytes: gzipSync(outputFiles[0].contents, { level: 9 }).length, files: files.join('\n') };
}

test('the core is at most 10 kB, with no Immutable.js and no adapter', async () => {
  const { bytes, files } = await bundle(`
    export { connectAsync, defineProcedure, proceduresReducer, useMutation, useQuery } from 'headwater';
    export { hydrate } from 'headwater/client';
  `);
  expect(bytes).toBeLessThanOrEqual(10_000);
  expect(files).not.toMatch(/node_modules|\/(rest|graphql)\//);
});

test('only the iguazu-rpc style brings Immutable.js', async () => {
  expect((await bundle(`export { setProcedures } from 'headwater';`)).files).toContain(
    'node_modules/immutable',
  );
});
