import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ErrorRequestHandler } from 'express';
import { expectThat } from '../../shared/values.js';
import { nameIn } from '../build/files.js';
import { serveFiles, toAssets, type LoadedBuild } from '../build/loadedBuild.js';
import { developmentAssets } from './dev.js';
import { clientFolderBeside, readManifest } from './manifest.js';

// In development the error goes on to Vite, which shows it with its source.
const showErrors: ErrorRequestHandler = (error, _req, _res, next) => next(error);

const filesIn = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => nameIn(folder, join(parentPath, name)));

/**
 * Gives the server file what it needs of Vite: under `vite`, and after `vite build`. It does not
 * load Vite itself.
 *
 * @example
 * const { assets, serveAssets } = loadBuild(import.meta.dirname);
 * app.use(serveAssets, ssr({ createStore, render, assets }));
 */
export function loadBuild(serverFolder: string): LoadedBuild {
  expectThat(typeof serverFolder === 'string', 'loadBuild(): the folder', 'a path', serverFolder);
  const assets = developmentAssets.get(resolve(serverFolder));
  if (assets) return { assets, serveAssets: (_req, _res, next) => next(), showErrors };

  const folder = clientFolderBeside(resolve(serverFolder));
  const manifest = readManifest(folder);
  if (!manifest) {
    throw new Error(
      `loadBuild(): there is no build in ${folder}. Add headwater() to Vite's plugins, run vite or ` +
        'vite build, and pass the import.meta.dirname of the server file.',
    );
  }
  const plain = filesIn(folder).filter((file) => !file.startsWith('.vite/'));
  const serveAssets = serveFiles(folder, manifest.base, { hashed: manifest.files, plain });
  return { assets: toAssets(manifest), serveAssets, showErrors };
}
