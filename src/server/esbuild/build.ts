import { createBundler } from './bundler.js';
import { watch } from './dev/watch.js';
import { toSettings, type BuildOptions } from './options.js';
import { writeOutput } from './output.js';

/**
 * Bundles the browser's code and the server's. The build is for production, unless `watch` is set
 * or NODE_ENV says otherwise.
 *
 * @example
 * await build({ client: 'src/client.tsx', server: 'src/server.tsx', watch: process.argv.includes('--watch') });
 */
export async function build(options: BuildOptions): Promise<void> {
  const settings = toSettings(options);
  const bundler = await createBundler(settings);
  if (settings.watch) return watch(settings, bundler);
  try {
    const { output, report } = await bundler.bundle();
    if (!output) throw new Error(`build(): the code has errors.\n\n${report}`);
    if (report) console.warn(report);
    writeOutput(settings.outdir, output);
  } finally {
    await bundler.dispose();
  }
}
