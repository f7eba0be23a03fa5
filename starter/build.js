import { build } from 'headwater/esbuild';

await build({
  client: 'src/client.tsx',
  server: 'src/server.tsx',
  watch: process.argv.includes('--watch'),
});
