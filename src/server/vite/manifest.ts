// Vite builds the browser's side first, which leaves a draft of the manifest for the server's side.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ResolvedConfig, Rollup } from 'vite';
import { describeChunks, type Chunk, type PageFiles } from '../build/chunks.js';
import { relativeName } from '../build/files.js';
import { printManifest } from '../build/manifest.js';
import { publishServerAssets, type ServerAsset } from '../build/serverAssets.js';
import { pathOf, toUrl } from '../build/urls.js';

export const DRAFT_MANIFEST_FILE = '.vite/headwater.json';

export interface DraftManifest extends PageFiles {
  hashed: string[];
}

/** The files that one side's build made, and the output options that named them. */
export interface SideBuild {
  bundle: Rollup.OutputBundle;
  output: Rollup.NormalizedOutputOptions;
}

function findHashed({ bundle, output: { assetFileNames } }: SideBuild): string[] {
  const hasHash = (file: Rollup.OutputBundle[string]): boolean => {
    if (file.type === 'chunk') return file.preliminaryFileName !== file.fileName;
    // An asset with no name was given its whole file name by a plugin.
    if (file.names.length === 0 || file.names.includes(file.fileName)) return false;
    const pattern =
      typeof assetFileNames === 'string' ? assetFileNames : assetFileNames(file as never);
    return pattern.includes('[hash');
  };
  return Object.values(bundle).flatMap((file) => (hasHash(file) ? file.fileName : []));
}

export function toDraftManifest(
  config: ResolvedConfig,
  built: SideBuild,
  client: string,
): DraftManifest {
  const { root, base, build, experimental } = config;
  function urlOf(file: string): string {
    const host = { type: 'asset', hostId: 'index.html', hostType: 'html', ssr: false } as const;
    const url = experimental.renderBuiltUrl?.(file, host);
    return typeof url === 'string' ? url : toUrl(base, file);
  }
  const outputs = Object.values(built.bundle).filter((output) => output.type === 'chunk');
  const entry = outputs.find(({ facadeModuleId: id }) => id && resolve(id) === client);
  if (!entry) throw new Error(`headwater(): the build has no entry for ${client}.`);

  const chunks = new Map<string, Chunk>();
  for (const output of outputs) {
    const hasAllStyles = !build.cssCodeSplit && output === entry;
    const styles = hasAllStyles
      ? Object.keys(built.bundle).filter((file) => file.endsWith('.css'))
      : [...(output.viteMetadata?.importedCss ?? [])];
    chunks.set(output.fileName, {
      url: urlOf(output.fileName),
      imports: output.imports,
      styles: styles.map(urlOf),
      modules: output.moduleIds.filter((id) => id[0] !== '\0').map((id) => relativeName(root, id)),
    });
  }
  return { ...describeChunks(chunks, entry.fileName), hashed: findHashed(built) };
}

function findServerAssets(built: SideBuild): ServerAsset[] {
  const hashed = findHashed(built);
  return Object.entries(built.bundle).flatMap(([name, file]) => {
    if (file.type !== 'asset' || file.names.length === 0) return [];
    const isImported = file.originalFileNames.length > 0;
    return { name, isHashed: hashed.includes(name), isImported, contents: file.source };
  });
}

/** Publishes the files that only the server imports, and gives the manifest's text. */
export function finishManifest(
  { base, isProduction }: ResolvedConfig,
  { hashed, ...pageFiles }: DraftManifest,
  built: SideBuild,
  folders: { client: string; server: string },
): string {
  const isInClientBuild = (name: string): boolean => existsSync(join(folders.client, name));
  const published = publishServerAssets(findServerAssets(built), folders.client, isInClientBuild);
  for (const name of published.unneeded) delete built.bundle[name];
  const path = relativeName(folders.server, folders.client);
  return printManifest({
    mode: isProduction ? 'production' : 'development',
    ...pageFiles,
    folders: [{ path, base: pathOf(base), hashed: [...hashed, ...published.hashed] }],
  });
}
