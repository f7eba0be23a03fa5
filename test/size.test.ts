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
    external: ['react', 'react-dom', 'react-redux', 'redux', 'redux-thunk', '@reduxjs/toolkit'],
    define: { 'process.env.NODE_ENV': '"production"' },
  });
  const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
  const files = inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([file]) => file);
  return { bytes: gzipSync(outputFiles[0].contents, { level: 9 }).length, files: files.join('\n') };
}

const core = (...more) => `
  export { defineProcedure, proceduresReducer, useMutation, useQuery, ${more} } from 'headwater';
  export { hydrate } from 'headwater/client';
`;

test('the core is at most 12.5 kB, and even connectAsync brings no Immutable.js and no adapter', async () => {
  const [hooks, connected] = [await bundle(core()), await bundle(core('connectAsync'))];
  process.stdout.write(
    `The core is ${hooks.bytes} bytes gzipped, and ${connected.bytes} with connectAsync.\n`,
  );
  expect(hooks.bytes).toBeLessThanOrEqual(12_500);
  expect(connected.files).not.toMatch(/node_modules|\/(rest|graphql)\//);
});

test('only the iguazu-rpc style brings Immutable.js', async () => {
  expect((await bundle(`export { setProcedures } from 'headwater';`)).files).toContain(
    'node_modules/immutable',
  );
});

test('only prefetchPage brings the code that prefetches', async () => {
  const withRtkQuery = (...more) => bundle(`${core(...more)} export * from 'headwater/rtk-query';`);
  expect((await withRtkQuery()).files).not.toContain('/navigation/');
  expect((await withRtkQuery('prefetchPage')).files).toContain('/navigation/');
});
