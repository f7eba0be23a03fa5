// Runs the app's server file inside the development server, and shows what keeps it from running.
import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { extname, join, resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { RequestHandler } from 'express';
import type { MultiStats } from 'webpack';
import { noop, withoutQuery } from '../../shared/values.js';
import { toAssets } from '../build/chunks.js';
import { sendErrorPage, createShowErrors } from '../build/dev/errorPage.js';
import { expectApp, hostedBuilds, type Handler } from '../build/dev/hosted.js';
import { problemFromThrown, type Problem } from '../build/dev/problem.js';
import { createReloader } from '../build/dev/reload.js';
import { relativeName } from '../build/files.js';
import { PASS_THROUGH } from '../build/loadedBuild.js';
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
  const isInBrowser = (id: string): boolean => project.browserFiles.has(resolve(project.root, id));
  const evaluate = createEvaluator(join(project.serverFolder, SERVER_FILE), isInBrowser);
  let serverBuild: ServerBuild;
  /** The handler for the latest build. It is made by the first request after that build. */
  let current: Handler | undefined;
  /** The event streams of open error pages. The next build ends them, which makes those pages reload. */
  const openStreams = new Set<ServerResponse>();

  // `assets` is updated in place, since the module that called `loadBuild` may not run again after an edit.
  const assets: Assets = {};
  let { serveAssets, showErrors } = PASS_THROUGH;
  hostedBuilds.set(project.serverFolder, {
    assets,
    serveAssets: (req, res, next) => serveAssets(req, res, next),
    showErrors: (error, req, res, next) => showErrors(error, req, res, next),
  });

  project.onServerBuild = (build) => {
    serverBuild = build;
    current = undefined;
    for (const res of openStreams) res.end();
    openStreams.clear();
  };

  function loadApp(stats: MultiStats, runId: string): Handler {
    const show =
      (problems: Problem[]): Handler =>
      (_req, res) =>
        sendErrorPage(res, runId, problems);
    if (stats.hasErrors()) return show(findProblems(stats));
    const { pageFiles, base } = project.clientBuild!;
    Object.assign(assets, { forModule: undefined }, toAssets(pageFiles));
    serveAssets = serveServerAssets(serverBuild.assets, base);
    showErrors = createShowErrors(runId);
    try {
      const app = evaluate(serverBuild.code);
      return expectApp(app, relativeName(project.root, project.server));
    } catch (error) {
      console.error(error);
      return show([problemFromThrown('The server file failed', error)]);
    }
  }

  function startRun(stats: MultiStats): Handler {
    const runId = randomUUID();
    const app = loadApp(stats, runId);
    const reloader = createReloader(runId, noop);
    return (req, res, next) => {
      // The reloader keeps an event stream open, and passes on any other request, which must not be ended.
      openStreams.add(res.once('close', () => openStreams.delete(res)));
      reloader(req, res, () => {
        openStreams.delete(res);
        app(req, res, next);
      });
    };
  }

  return function headwater(req, res, next) {
    getMiddleware().waitUntilValid((stats) => (current ??= startRun(stats))(req, res, next));
  };
}
