// Opens a page in the browser, and watches it until it is quiet. Nothing is clicked.
import { setTimeout as sleep } from 'node:timers/promises';
import { format } from 'node:util';
import type { Browser, ConsoleMessage, Page, Request } from 'playwright-core';
import { noop, withoutQuery } from '../../shared/values.js';
import type { StorageState } from './browser.js';
import { contentOf, type Content } from './content.js';
import { decodeHtml, MAX_BYTES, TIMEOUT_MS } from './crawler.js';
import { watchForQuiet } from './quiet.js';

const EARLY_MS = 1000;
const CALL_TYPES = ['fetch', 'xhr'];
const ASSET_TYPES = ['script', 'stylesheet', 'image', 'font'];

export interface Call {
  method: string;
  url: string;
  body: string;
  /** The call began within `EARLY_MS` of the page's load event, and so is not taken for a poll. */
  isEarly: boolean;
}

export interface BrowserVisit {
  headers: Record<string, string>;
  html: string;
  /** The content of the HTML that the server sent. */
  sent: Content;
  /** The content of the page once its scripts had run. */
  shown: Content;
  /** The page sent the browser to another page, which is then what `shown` describes. */
  hasNavigatedAway: boolean;
  calls: Call[];
  errors: string[];
  brokenAssets: { url: string; problem: string }[];
}

type Seen = Pick<BrowserVisit, 'calls' | 'errors' | 'brokenAssets'>;

/** The message as a console shows it, with each `%s` filled in. The browser's own messages have no `args`. */
function textOf(message: ConsoleMessage): string {
  const [pattern = message.text(), ...values] = message.args().map(String);
  // The values are text already, which Node would put in quotes for `%o`.
  return format(pattern.replace(/%o/gi, '%s'), ...values);
}

/** Gives lists that fill as the page makes calls, logs errors and fails to load assets. */
function record(page: Page): Seen {
  const seen: Seen = { calls: [], errors: [], brokenAssets: [] };
  const isAsset = (request: Request): boolean =>
    ASSET_TYPES.includes(request.resourceType()) && !request.url().endsWith('/favicon.ico');
  const early = new WeakSet<Request>();
  let loadedAt = Infinity;
  page.once('load', () => (loadedAt = performance.now()));
  page.on('request', (request) => performance.now() < loadedAt + EARLY_MS && early.add(request));
  const noteFailure = (request: Request, problem: string): number =>
    seen.errors.push(`${request.method()} ${withoutQuery(request.url())} failed with ${problem}`);
  page.on('pageerror', (error) => seen.errors.push(String(error)));
  page.on('console', (message) => {
    // Skip Chromium's line for a failed request. The handlers below report that request with its URL.
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
      seen.errors.push(textOf(message));
  });
  page.on('requestfailed', (request) => {
    const problem = request.failure()!.errorText;
    if (problem === 'net::ERR_ABORTED') return;
    if (isAsset(request)) seen.brokenAssets.push({ url: request.url(), problem });
    else if (CALL_TYPES.includes(request.resourceType())) noteFailure(request, problem);
  });
  page.on('response', (response) => {
    const [request, url, status] = [response.request(), response.url(), response.status()];
    const isPage = /html/.test(response.headers()['content-type'] ?? '') && status === 200;
    if (isAsset(request) && (status >= 400 || isPage)) {
      seen.brokenAssets.push({ url, problem: isPage ? 'it is an HTML page' : `status ${status}` });
    }
    if (!CALL_TYPES.includes(request.resourceType())) return;
    const method = request.method();
    // A 4xx is often meant, as when nobody is signed in.
    if (status >= 500) noteFailure(request, `status ${status}`);
    if (!response.ok() || isPage) return;
    response
      .text()
      .then(
        (body) =>
          body.length <= MAX_BYTES &&
          seen.calls.push({ method, url, body, isEarly: early.has(request) }),
        noop,
      );
  });
  return seen;
}

async function open(page: Page, url: string): Promise<BrowserVisit> {
  const seen = record(page);
  const untilQuiet = watchForQuiet(page);
  const response = (await page.goto(url, { timeout: 0, waitUntil: 'commit' }))!;
  const headers = await response.allHeaders();
  // The body is gone if the page has sent the browser elsewhere.
  const html = await response.body().then(
    (bytes) => decodeHtml(bytes, headers['content-type']),
    () => '',
  );
  await page.waitForLoadState('load', { timeout: 0 });
  await untilQuiet();
  const [sent, shown] = [await contentOf(page, url, html), await contentOf(page, page.url())];
  const hasNavigatedAway = new URL(page.url()).pathname !== new URL(url).pathname;
  return { headers, html, sent, shown, hasNavigatedAway, ...seen };
}

/** Each visit starts afresh, from `storageState` if there is one. */
export async function visitInBrowser(
  browser: Browser,
  url: string,
  storageState?: StorageState,
): Promise<BrowserVisit> {
  const context = await browser.newContext({ storageState, serviceWorkers: 'block' });
  const overdue = sleep(TIMEOUT_MS, undefined, { ref: false }).then(() => {
    throw new Error(`it had not loaded after ${TIMEOUT_MS / 1000} s`);
  });
  try {
    return await Promise.race([context.newPage().then((page) => open(page, url)), overdue]);
  } finally {
    await context.close();
  }
}
