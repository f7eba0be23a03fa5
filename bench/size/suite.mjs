// What each library adds to a browser bundle, without React and Redux.
import { gzipSync } from 'node:zlib';
import { bundle, inBench, PEERS } from '../lib/bundle.mjs';
import { progress } from '../lib/progress.mjs';

export const LIBRARIES = {
  headwater: {
    label: 'Headwater',
    kind: 'headwater',
    imports: {
      headwater: 'defineProcedure, proceduresReducer, useQuery, useMutation',
      'headwater/client': 'hydrate',
    },
  },
  'headwater-connect': {
    label: 'Headwater with connectAsync',
    kind: 'headwater',
    imports: {
      headwater: 'connectAsync, defineProcedure, proceduresReducer, useQuery, useMutation',
      'headwater/client': 'hydrate',
    },
  },
  tanstack: {
    label: 'TanStack Query',
    kind: 'peer',
    imports: {
      '@tanstack/react-query':
        'QueryClient, QueryClientProvider, HydrationBoundary, useQuery, useMutation',
    },
  },
  'rtk-query': {
    label: 'RTK Query',
    kind: 'peer',
    imports: { '@reduxjs/toolkit/query/react': 'createApi, fetchBaseQuery' },
  },
  iguazu: {
    label: 'iguazu + iguazu-rpc',
    kind: 'peer',
    imports: {
      iguazu: 'connectAsync',
      'iguazu-rpc': 'setProcedures, proceduresReducer, queryProcedureResult',
    },
  },
};

async function sizeOf({ imports }) {
  const contents = Object.entries(imports)
    .map(([from, names]) => `export { ${names} } from '${from}';`)
    .join('\n');
  const { outputFiles, metafile } = await bundle({
    stdin: { contents, resolveDir: inBench('') },
    external: PEERS,
    minify: true,
    write: false,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  return {
    minifiedBytes: outputFiles[0].contents.length,
    gzippedBytes: gzipSync(outputFiles[0].contents, { level: 9 }).length,
    hasImmutable: Object.entries(inputs).some(
      ([file, { bytesInOutput }]) => file.includes('node_modules/immutable/') && bytesInOutput > 0,
    ),
  };
}

export async function runSizeSuite() {
  progress('size');
  const sizes = {};
  for (const [id, library] of Object.entries(LIBRARIES)) sizes[id] = await sizeOf(library);
  return sizes;
}
