import { existsSync, watch } from 'node:fs';
import { dirname, join } from 'node:path';

/**
 * Watches the files' folders, because many editors save by replacing the file. esbuild's own watch
 * mode polls, so it can take two seconds, and the two sides would notice at different times.
 */
export function watchFiles(paths: Iterable<string>, onChange: () => void): () => void {
  const files = new Set([...paths].filter((path) => !path.includes('node_modules')));
  const folders = [...new Set([...files].map((file) => dirname(file)))].filter(existsSync);
  const watchers = folders.map((folder) =>
    watch(folder, (_event, name) => {
      if (!name || files.has(join(folder, name))) onChange();
    }).on('error', onChange),
  );
  return () => watchers.forEach((watcher) => watcher.close());
}
