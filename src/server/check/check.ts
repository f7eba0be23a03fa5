// Goes through a site's pages, and gathers what is wrong with each.
import type { Browser, Page } from 'playwright-core';
import { withoutHash } from '../../shared/values.js';
import { firstLineOf, launch, readStorage, type Storage } from './browser.js';
import { findBrowserOnlyText, findRepeatedCalls } from './calls.js';
import { contentOf } from './content.js';
import { askAsCrawler, type CrawlerResponse } from './crawler.js';
import { findCachedVisitor, findInResponse, findInVisit } from './faults.js';
import { asText, type Fault, type Finding } from './finding.js';
import { visitInBrowser } from './visit.js';

export interface CheckOptions {
  urls: readonly string[];
  /** Follows links until this many pages have been checked. Default: no links are followed. */
  crawl?: number;
  storageFile?: string;
  onPage(url: string, number: number): void;
}

export interface Report {
  pages: string[];
  findings: Finding[];
}

interface Tools {
  browser: Browser;
  /** A blank page, in which to read a crawler's HTML. */
  reader: Page;
  storage: Storage | undefined;
}

const NO_SUCH_PAGE = 'headwater-check-no-such-page';
/** Links that are not followed, because they would end the session of `--storage`. */
const SIGN_OUT = /(sign|log)[-_]?(out|off)/i;
/** Links to files and redirects are no pages, but each costs a request. */
const REQUESTS_PER_PAGE = 5;

const unreachable = (error: unknown): Fault => ({
  kind: 'unreachable',
  cause: `It could not be opened: ${firstLineOf(error)}.`,
  next: 'Look in the server’s log.',
});

async function checkPage(
  { browser, reader, storage }: Tools,
  response: CrawlerResponse,
): Promise<{ faults: Fault[]; links: string[] }> {
  const { url, status, html } = response;
  if (status >= 400) {
    const next =
      status >= 500 ? 'Look in the server’s log.' : 'Mend the link that leads here, or the route.';
    return { faults: [{ kind: 'status', cause: `A crawler gets a ${status}.`, next }], links: [] };
  }
  const crawled = await contentOf(reader, url, html);
  const visit = await visitInBrowser(browser, url);
  const signedIn = storage && (await visitInBrowser(browser, url, storage));
  const visits = signedIn ? [visit, signedIn] : [visit];
  const faults = [
    ...(visit.hasLeft
      ? []
      : [
          ...findInResponse(response, crawled, visit.shown),
          ...findBrowserOnlyText(visit, crawled.texts, url),
        ]),
    ...visits.flatMap((one) => [...findRepeatedCalls(one, url), ...findInVisit(one)]),
    ...(signedIn ? findCachedVisitor(signedIn, crawled) : []),
  ];
  return { faults, links: [...crawled.links, ...visits.flatMap(({ shown }) => shown.links)] };
}

/**
 * Asks for a page that the user named. If that page cannot be reached, the check cannot run, so this throws.
 */
async function askForGiven(url: string): Promise<CrawlerResponse> {
  const response = await askAsCrawler(url).catch((cause: Error) => {
    throw new Error(`${url} does not answer (${cause.message}). Start the site, or mend the URL.`, {
      cause,
    });
  });
  if (response.leavesFor)
    throw new Error(`${url} redirects to another origin. Check ${response.leavesFor} instead.`);
  if (response.html === undefined && response.status < 400)
    throw new Error(`${url} is not HTML. Name a page.`);
  return response;
}

async function crawlFrom(
  given: readonly CrawlerResponse[],
  tools: Tools,
  { crawl = 0, onPage }: CheckOptions,
): Promise<Report> {
  const report: Report = { pages: [], findings: [] };
  function add(page: string, faults: readonly Fault[]): void {
    for (const [cause, fault] of new Map(faults.map((one) => [asText(one.cause), one])))
      report.findings.push({ page, ...fault, cause });
  }
  const origins = new Set(given.map(({ url }) => new URL(url).origin));
  const responses = new Map(given.map((response) => [response.url, response]));
  const queue = new Set(responses.keys());
  const most = Math.max(crawl, queue.size);
  let requests = 0;
  for (const link of queue) {
    if (report.pages.length >= most || (requests += 1) > REQUESTS_PER_PAGE * most) break;
    try {
      const response = responses.get(link) ?? (await askAsCrawler(link));
      const isPage = response.html !== undefined || response.status >= 400;
      if (!isPage || report.pages.includes(response.url)) continue;
      onPage(response.url, report.pages.push(response.url));
      const { faults, links } = await checkPage(tools, response);
      add(response.url, faults);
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
  const given: CrawlerResponse[] = [];
  for (const url of options.urls) given.push(await askForGiven(withoutHash(url)));
  const browser = await launch();
  try {
    const { storageFile } = options;
    const storage = storageFile === undefined ? undefined : await readStorage(browser, storageFile);
    return await crawlFrom(given, { browser, reader: await browser.newPage(), storage }, options);
  } finally {
    await browser.close();
  }
}
