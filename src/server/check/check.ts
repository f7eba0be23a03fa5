// Goes through a site's pages, and gathers what is wrong with each.
import type { Browser, Page } from 'playwright-core';
import { withoutHash } from '../../shared/values.js';
import { firstLineOf, launchBrowser, readStorageState, type StorageState } from './browser.js';
import { findBrowserOnlyText, findRepeatedCalls } from './calls.js';
import { contentOf } from './content.js';
import { askAsCrawler, type CrawlerResponse } from './crawler.js';
import { findCachedVisitor, findInResponse, findInVisit } from './pageFindings.js';
import { toPrintable, type PageFinding, type Finding } from './finding.js';
import { visitInBrowser } from './visit.js';

export interface CheckOptions {
  /** The pages to start from. */
  urls: readonly string[];
  /** Follows links until this many pages have been checked. Default: no links are followed. */
  crawl?: number;
  /** A file of Playwright's saved state, with which each page is also visited signed in. Default: none. */
  storageFile?: string;
  /** Called as the check of each page starts. `number` counts from 1. */
  onPage(url: string, number: number): void;
}

export interface Report {
  pages: string[];
  findings: Finding[];
}

interface CheckContext {
  browser: Browser;
  /** A blank page, in which to read a crawler's HTML. */
  reader: Page;
  storage: StorageState | undefined;
}

const NO_SUCH_PAGE = 'headwater-check-no-such-page';
/** Links that are not followed, because they would end the session of `--storage`. */
const SIGN_OUT = /(sign|log)[-_]?(out|off)/i;
/** Bounds a crawl's requests. A link to a file or a redirect costs a request, but does not count as a page. */
const REQUESTS_PER_PAGE = 5;

const unreachable = (error: unknown): PageFinding => ({
  kind: 'unreachable',
  cause: `It could not be opened: ${firstLineOf(error)}.`,
  next: 'Look in the server’s log.',
});

async function checkPage(
  { browser, reader, storage }: CheckContext,
  response: CrawlerResponse,
): Promise<{ findings: PageFinding[]; links: string[] }> {
  const { url, status, html } = response;
  if (status >= 400) {
    const next =
      status >= 500 ? 'Look in the server’s log.' : 'Mend the link that leads here, or the route.';
    return {
      findings: [{ kind: 'status', cause: `A crawler gets a ${status}.`, next }],
      links: [],
    };
  }
  const crawled = await contentOf(reader, url, html);
  const visit = await visitInBrowser(browser, url);
  const signedIn = storage && (await visitInBrowser(browser, url, storage));
  const visits = signedIn ? [visit, signedIn] : [visit];
  const findings = [
    ...(visit.hasNavigatedAway
      ? []
      : [
          ...findInResponse(response, crawled, visit.shown),
          ...findBrowserOnlyText(visit, crawled.texts, url),
        ]),
    ...visits.flatMap((one) => [...findRepeatedCalls(one, url), ...findInVisit(one)]),
    ...(signedIn ? findCachedVisitor(signedIn, crawled) : []),
  ];
  return { findings, links: [...crawled.links, ...visits.flatMap(({ shown }) => shown.links)] };
}

/** Asks for a page that the user named, and throws if it cannot be checked. */
async function askForStartPage(url: string): Promise<CrawlerResponse> {
  const response = await askAsCrawler(url).catch((cause: Error) => {
    throw new Error(`${url} does not answer (${cause.message}). Start the site, or mend the URL.`, {
      cause,
    });
  });
  if (response.externalRedirect)
    throw new Error(
      `${url} redirects to another origin. Check ${response.externalRedirect} instead.`,
    );
  if (response.html === undefined && response.status < 400)
    throw new Error(`${url} is not HTML. Name a page.`);
  return response;
}

async function crawlFrom(
  startPages: readonly CrawlerResponse[],
  context: CheckContext,
  { crawl = 0, onPage }: CheckOptions,
): Promise<Report> {
  const report: Report = { pages: [], findings: [] };
  function add(page: string, findings: readonly PageFinding[]): void {
    for (const [cause, finding] of new Map(findings.map((one) => [toPrintable(one.cause), one])))
      report.findings.push({ page, ...finding, cause });
  }
  const origins = new Set(startPages.map(({ url }) => new URL(url).origin));
  const responses = new Map(startPages.map((response) => [response.url, response]));
  const queue = new Set(responses.keys());
  const maxPages = Math.max(crawl, queue.size);
  let requests = 0;
  for (const link of queue) {
    if (report.pages.length >= maxPages || (requests += 1) > REQUESTS_PER_PAGE * maxPages) break;
    try {
      const response = responses.get(link) ?? (await askAsCrawler(link));
      const isPage = response.html !== undefined || response.status >= 400;
      if (!isPage || report.pages.includes(response.url)) continue;
      onPage(response.url, report.pages.push(response.url));
      const { findings, links } = await checkPage(context, response);
      add(response.url, findings);
      for (const next of crawl > 0 ? links : []) {
        const { origin, pathname } = new URL(next);
        if (next.startsWith('http') && origins.has(origin) && !SIGN_OUT.test(pathname))
          queue.add(withoutHash(next));
      }
    } catch (error) {
      add(link, [unreachable(error)]);
    }
  }
  for (const origin of origins) {
    const url = `${origin}/${NO_SUCH_PAGE}`;
    const response = await askAsCrawler(url).catch(
      (error: unknown) => void add(url, [unreachable(error)]),
    );
    if (response?.status !== 200 || response.url !== url) continue;
    const cause = 'A page that does not exist is a 200, so crawlers will index it.';
    add(url, [
      {
        kind: 'soft-404',
        cause,
        next: 'Render <Status code={404}> in the route that matches the rest.',
      },
    ]);
  }
  return report;
}

/** Rejects, with one line for the user, if the check cannot run. */
export async function check(options: CheckOptions): Promise<Report> {
  const startPages: CrawlerResponse[] = [];
  for (const url of options.urls) startPages.push(await askForStartPage(withoutHash(url)));
  const browser = await launchBrowser();
  try {
    const { storageFile } = options;
    const storage =
      storageFile === undefined ? undefined : await readStorageState(browser, storageFile);
    return await crawlFrom(
      startPages,
      { browser, reader: await browser.newPage(), storage },
      options,
    );
  } finally {
    await browser.close();
  }
}
