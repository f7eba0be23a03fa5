// What becomes of the files of the server's build: they go to disk with a manifest, or to the development
// server.
import { join, resolve } from 'node:path';
import type { Compilation, Module } from 'webpack';
import { withoutQuery } from '../../shared/values.js';
import { CLIENT_FOLDER, MANIFEST_FILE, printManifest, SERVER_FILE } from '../build/manifest.js';
import { publishServerAssets, type ServerAsset } from '../build/serverAssets.js';
import { sourceFilesOf, findHashed, modeOf, type Project } from './project.js';

/**
 * The source files that only `new URL(path, import.meta.url)` names. webpack emits those as it does imported
 * files, but on a server that is also the usual way to name a private file, such as a key.
 */
function findNamedByUrl({ modules, moduleGraph }: Compilation): Set<string> {
  const isNamedByUrl = (module: Module): boolean =>
    module.type.startsWith('asset') &&
    [...moduleGraph.getIncomingConnections(module)].every(
      ({ dependency }) => dependency?.category === 'url',
    );
  return new Set([...modules].filter(isNamedByUrl).flatMap(sourceFilesOf));
}

function findServerAssets(compilation: Compilation, root: string): ServerAsset[] {
  const hashed = findHashed(compilation);
  const namedByUrl = findNamedByUrl(compilation);
  return compilation
    .getAssets()
    .filter(({ name }) => !name.startsWith(SERVER_FILE))
    .map(({ name, source, info: { sourceFilename } }) => ({
      name,
      isHashed: hashed.includes(name),
      isImported: !!sourceFilename && !namedByUrl.has(resolve(root, withoutQuery(sourceFilename))),
      contents: source.buffer(),
    }));
}

/**
 * Publishes the files that only the server imports, drops those that it does not need, and adds the manifest.
 */
export function prepareForDisk(compilation: Compilation, project: Project): void {
  const { compiler } = compilation;
  const { pageFiles, folder, base, files, hashed } = project.clientBuild!;
  if (compiler.outputPath === folder) {
    throw new Error(
      `headwater(): both builds go to ${folder}, which would put the server's code among the browser's files. ` +
        'Remove --output-path, and set output.path in the configuration that you pass to headwater().',
    );
  }
  const path = `../${CLIENT_FOLDER}`;
  const published = publishServerAssets(
    findServerAssets(compilation, project.root),
    join(project.serverFolder, path),
    (name) => files.has(name),
  );
  for (const name of published.unneeded) compilation.deleteAsset(name);
  const folders = [{ path, base, hashed: [...hashed, ...published.hashed] }];
  const emit = (name: string, text: string): void =>
    compilation.emitAsset(name, new compiler.webpack.sources.RawSource(text));
  emit(MANIFEST_FILE, printManifest({ mode: modeOf(compiler), ...pageFiles, folders }));
  // server.js is CommonJS, even if the app's own package.json says "type": "module".
  emit('package.json', '{ "type": "commonjs" }\n');
}

/** Gives the build to the development server, and leaves webpack no file to emit, so that none is served. */
export function passToDevServer(compilation: Compilation, project: Project): void {
  project.onServerBuild!({
    code: String(compilation.getAsset(SERVER_FILE)?.source.buffer()),
    assets: findServerAssets(compilation, project.root),
  });
  for (const { name } of compilation.getAssets()) compilation.deleteAsset(name);
}
