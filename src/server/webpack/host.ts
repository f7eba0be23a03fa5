// Runs the app's server file inside the development server, and shows what keeps it from running.
import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { extname, join, resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { RequestHandler } from 'express';
import type { MultiStats } from 'webpack';
import { noop, withoutQuery } from '../../shared/values.js';
import { toAssets } from '../build/chunks.js';
import { sendErrorPage, showingErrors } from '../build/dev/errorPage.js';
import { expectApp, hostedBuilds, type Handler } from '../build/dev/hosted.js';
import { fromThrown, type Problem } from '../build/dev/problem.js';
import { createReloader } from '../build/dev/reload.js';
import { nameIn } from '../build/files.js';
import { PASSING_ON } from '../build/loadedBuild.js';
import { SERVER_FILE } from '../build/manifest.js';
import { shouldServe, type ServerAsset } from '../build/serverAssets.js';
import { toUrl } from '../build/urls.js';
import type { Assets } from '../visit/assets.js';
import { createEvaluator } from './evaluate.js';
import type { Project, ServerBuild } from './project.js';

/** webpack-dev-middleware, or Rspack's. */
export interface DevMiddleware {
  waitUntilValid(then: (stats: MultiStats) => void): void;
}

/** The build's errors, without repeats: both builds report an error in code that they share. */
function findProblems(stats: MultiStats): Problem[] {
  const { errors = [] } = stats.toJson({ all: false, errors: true });
  const texts = errors.map(({ moduleName = '', message }) =>
    stripVTControlCharacters(`${moduleName}\n${message}`).trim(),
  );
  return [...new Set(texts)].map((text) => {
    const [message = '', ...rest] = text.split('\n');
    return { title: 'The build failed', message, excerpt: rest.join('\n'), notes: [] };
  });
}

/** Serves the files that only the server imports. The development server has only the browser's files. */
function serveServerAssets(assets: ServerAsset[], base: string): RequestHandler {
  const byPath = new Map(
    assets.filter(shouldServe).map((asset) => [withoutQuery(toUrl(base, asset.name)), asset]),
  );
  return function serveAssets(req, res, next) {
    const asset = byPath.get(req.path);
    if (asset) res.type(extname(req.path)).send(asset.contents);
    else next();
  };
}

export function hostApp(project: Project, getMiddleware: () => DevMiddleware): Handler {
  const isShared = (id: string): boolean => project.browserFiles.has(resolve(project.root, id));
  const evaluate = createEvaluator(join(project.serverFolder, SERVER_FILE), isShared);
  let serverBuild: ServerBuild;
  /** The handler for the latest build. It is made by the first request after that build. */
  let current: Handler | undefined;
  /** The event streams of open error pages. The next build ends them, which makes those pages reload. */
  const listeners = new Set<ServerResponse>();

  // `assets` is updated in place, since the module that called `loadBuild` may not run again after an edit.
  const assets: Assets = {};
  let { serveAssets, showErrors } = PASSING_ON;
  hostedBuilds.set(project.serverFolder, {
    assets,
    serveAssets: (req, res, next) => serveAssets(req, res, next),
    showErrors: (error, req, res, next) => showErrors(error, req, res, next),
  });

  project.onServerBuild = (build) => {
    serverBuild = build;
    current = undefined;
    for (const res of listeners) res.end();
    listeners.clear();
  };

  function load(stats: MultiStats, run: string): Handler {
    const show =
      (problems: Problem[]): Handler =>
      (_req, res) =>
        sendErrorPage(res, run, problems);
    if (stats.hasErrors()) return show(findProblems(stats));
    const { pageFiles, base } = project.clientBuild!;
    Object.assign(assets, { forModule: undefined }, toAssets(pageFiles));
    serveAssets = serveServerAssets(serverBuild.assets, base);
    showErrors = showingErrors(run);
    try {
      const app = evaluate(serverBuild.code);
      return expectApp(app, nameIn(project.root, project.server));
    } catch (error) {
      console.error(error);
      return show([fromThrown('The server file failed', error)]);
    }
  }

  function start(stats: MultiStats): Handler {
    const run = randomUUID();
    const app = load(stats, run);
    const reloader = createReloader(run, noop);
    return (req, res, next) => {
      listeners.add(res.once('close', () => listeners.delete(res)));
      reloader(req, res, () => {
        listeners.delete(res);
        app(req, res, next);
      });
    };
  }

  return function headwater(req, res, next) {
    getMiddleware().waitUntilValid((stats) => (current ??= start(stats))(req, res, next));
  };
}
