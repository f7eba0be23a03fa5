import { existsSync, readFileSync, watch, type FSWatcher } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const CONFIG_FILES = ['tsconfig.json', 'jsconfig.json', 'package.json'];

/** The configuration files that tell esbuild how to read `files`. Its list of inputs leaves them out. */
function configFilesFor(files: string[]): Set<string> {
  // A set's loop also visits what is added on the way.
  const folders = new Set(files.map((file) => dirname(file)));
  for (const folder of folders) folders.add(dirname(folder));
  const found = new Set(
    [...folders]
      .flatMap((folder) => CONFIG_FILES.map((name) => join(folder, name)))
      .filter(existsSync),
  );
  for (const file of found) {
    const bases = /"extends"\s*:\s*(\[[^\]]*|"[^"]*")/.exec(readFileSync(file, 'utf8'))?.[1];
    for (const [, base] of bases?.matchAll(/"(\.[^"]*?)(?:\.json)?"/g) ?? []) {
      const path = resolve(file, '..', `${base}.json`);
      if (existsSync(path)) found.add(path);
    }
  }
  return found;
}

/**
 * Watches the files' folders, because many editors save by replacing the file. esbuild's own watch
 * mode polls, so it can take two seconds, and the two sides would notice at different times.
 * A path with `*` is a glob import, to which any new file below its folder may belong.
 */
export function watchFiles(paths: Iterable<string>, onChange: () => void): () => void {
  const own = [...paths].filter((path) => !path.includes('node_modules'));
  const files = new Set([...own, ...configFilesFor(own)]);
  const folders = new Set([...files].map((file) => dirname(file)));
  const globbed = own
    .filter((path) => path.includes('*'))
    .map((path) => dirname(path.split('*')[0] + '_'));

  const watchers: FSWatcher[] = [
    ...[...folders].filter(existsSync).map((folder) =>
      watch(folder, (_event, name) => {
        if (!name || files.has(join(folder, name))) onChange();
      }),
    ),
    ...[...new Set(globbed)]
      .filter(existsSync)
      .map((folder) => watch(folder, { recursive: true }, onChange)),
  ];
  for (const watcher of watchers) watcher.on('error', onChange);
  return () => watchers.forEach((watcher) => watcher.close());
}
