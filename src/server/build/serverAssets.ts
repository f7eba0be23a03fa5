// An import of an image or a PDF gives a URL, which the server may put in a page. If the browser's code does
// not import the same file, only the server's build emits it, and the server's folder is never served.
import { join } from 'node:path';
import { withoutQuery } from '../../shared/values.js';
import { isMedia, replaceFile } from './files.js';

/** A file that the server's build emitted beside its code. */
export interface ServerAsset {
  /** The file's path within the build's folder, with any query that its URL has. */
  name: string;
  /** The name changes with the content. */
  isHashed: boolean;
  /** An import of the file gave its URL. False for a plugin's report, say. */
  isImported: boolean;
  contents: Uint8Array | string;
}

const PDF = /\.pdf(\?|$)/;
const BUILT_STYLE_SHEET = /\.css(\.map)?(\?|$)/;

/**
 * Whether visitors may fetch a file of the server's build. A catch-all rule may emit a key or a database, so
 * only known kinds are served. Even a PDF could be private, so it needs a hash in its name: then only someone
 * who was given the URL can ask for it.
 */
export const shouldServe = ({ name, isHashed, isImported }: ServerAsset): boolean =>
  isMedia(name) || (isImported && isHashed && PDF.test(name));

/**
 * Writes the assets that visitors may fetch to the browser's folder, unless the browser's build has them.
 * Gives the `hashed` names among those, for the manifest, and the names that are `unneeded` in the server's
 * folder, for the bundler to drop.
 */
export function publishServerAssets(
  assets: readonly ServerAsset[],
  clientFolder: string,
  isInClientBuild: (name: string) => boolean,
): { hashed: string[]; unneeded: string[] } {
  const hashed: string[] = [];
  const unneeded: string[] = [];
  for (const asset of assets) {
    const { name } = asset;
    if (isInClientBuild(name) || BUILT_STYLE_SHEET.test(name)) {
      unneeded.push(name);
    } else if (shouldServe(asset)) {
      replaceFile(join(clientFolder, withoutQuery(name)), asset.contents);
      if (asset.isHashed) hashed.push(name);
      // The server keeps its copy of any other file, since it may read that too, as with WebAssembly.
      if (isMedia(name)) unneeded.push(name);
    }
  }
  return { hashed, unneeded };
}
