import { afterAll, afterEach } from '@jest/globals';
import { needProgram } from './programs.js';

const FULL = ['chromium', 'chromium-browser', 'google-chrome'];
const find = (names) => needProgram({ names, setting: 'CHROMIUM_PATH', debianPackage: 'chromium' });
// The headless shell is the same engine, and opens a tab for a third of the CPU. It has no back/forward cache.
const { path, test } = find(['chromium-headless-shell', ...FULL]);

/** `test`, for what needs Chromium. */
export const browserTest = test;
export const browserPath = path;

/** By whether it has a back/forward cache. */
const browsers = new Map();
const contexts = [];

afterEach(() => Promise.all(contexts.splice(0).map((context) => context.close())));
afterAll(() => Promise.all([...browsers.values()].map(async (one) => (await one).close())));

const launch = (hasBackForwardCache) =>
  requireTool('playwright-core').chromium.launch({
    executablePath: hasBackForwardCache ? find(FULL).path : path,
    ignoreDefaultArgs: hasBackForwardCache ? ['--disable-back-forward-cache'] : [],
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      // A test's page is closed before optimising its code can pay.
      '--js-flags=--no-opt --no-maglev',
      // Otherwise the full browser renders its own toolbar pages for every tab.
      '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,SpareRendererForSitePerProcess',
    ],
  });

/** A new tab with cookies of its own. `messages` gathers what its console says, and `requests` the paths it asks for. */
export async function openTab({ hasBackForwardCache = false, ...options } = {}) {
  if (!browsers.has(hasBackForwardCache))
    browsers.set(hasBackForwardCache, launch(hasBackForwardCache));
  const context = await (await browsers.get(hasBackForwardCache)).newContext(options);
  contexts.push(context);
  const page = await context.newPage();
  page.setDefaultTimeout(15_000);
  const messages = [];
  const requests = [];
  page.on('console', (message) => {
    // Redux Toolkit warns when its own checks take over 32 ms, as they may on a busy machine.
    const isNoise =
      /React DevTools|InvariantMiddleware took/.test(message.text()) ||
      /favicon/.test(message.location().url);
    if (!isNoise) messages.push(message.text());
  });
  page.on('pageerror', (error) => messages.push(String(error)));
  page.on('request', (request) => requests.push(request.url().replace(/^\w+:\/\/[^/]+/, '')));
  return { page, messages, requests };
}

/** Bundles browser code against the source, in development mode. Gives each file's text by URL path. */
export async function bundle(contents, resolveDir = process.cwd()) {
  const { outputFiles } = await requireTool('esbuild').build({
    stdin: { contents, resolveDir, loader: 'tsx' },
    alias: {
      headwater: './src/shared/index.ts',
      'headwater/client': './src/client/index.ts',
      'headwater/rest': './src/shared/rest/index.ts',
      'headwater/rtk-query': './src/shared/rtk-query/index.ts',
      'headwater/graphql': './src/shared/graphql/index.ts',
    },
    bundle: true,
    splitting: true,
    format: 'esm',
    jsx: 'automatic',
    outdir: '/assets',
    entryNames: 'client',
    write: false,
    tsconfigRaw: {},
    define: { 'process.env.NODE_ENV': '"development"' },
  });
  return Object.fromEntries(outputFiles.map(({ path, text }) => [path, text]));
}

/** Middleware that serves what `bundle` gave. The entry is `/assets/client.js`. */
export const serveBundle = (files) => (req, res, next) =>
  req.path in files ? res.type('js').send(files[req.path]) : next();
