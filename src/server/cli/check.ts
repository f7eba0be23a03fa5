// `headwater check`: its arguments, and its report as text.
import { parseArgs } from 'node:util';
import { check, type CheckOptions, type Report } from '../check/check.js';

const MAX_PAGES = 10_000;

function parseUrl(text: string): string {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text).href;
  throw new Error(`"${text}" is not a URL. Write it in full, as in http://localhost:3000/.`);
}

function readArgs(args: string[]): Omit<CheckOptions, 'onPage'> & { isJson: boolean } {
  const { values, positionals } = parseArgs({
    args,
    options: { crawl: { type: 'string' }, storage: { type: 'string' }, json: { type: 'boolean' } },
    allowPositionals: true,
  });
  if (positionals.length === 0)
    throw new Error('check needs a URL, as in: headwater check http://localhost:3000/');
  const crawl = Number(values.crawl ?? 1);
  if (!Number.isInteger(crawl) || crawl < 1 || crawl > MAX_PAGES) {
    throw new Error(
      `--crawl must be a number of pages from 1 to ${MAX_PAGES}, not "${values.crawl}".`,
    );
  }
  return {
    urls: positionals.map(parseUrl),
    crawl: values.crawl === undefined ? undefined : crawl,
    storageFile: values.storage,
    isJson: Boolean(values.json),
  };
}

const count = (number: number, noun: string): string =>
  `${number} ${noun}${number === 1 ? '' : 's'}`;

function printReport({ pages, findings }: Report): string {
  const lines = findings.flatMap(({ page, cause, next }, at) => [
    ...(page === findings[at - 1]?.page ? [] : [at > 0 ? `\n${page}` : page]),
    `  ${cause}`,
    `    → ${next}`,
  ]);
  const summary = `${count(pages.length, 'page')}, ${count(findings.length, 'finding')}.`;
  return lines.length > 0 ? `${lines.join('\n')}\n\n${summary}` : summary;
}

/** Gives the exit code. */
export async function runCheck(args: string[]): Promise<number> {
  const { isJson, ...options } = readArgs(args);
  const maxPages = Math.max(options.crawl ?? 0, options.urls.length);
  const report = await check({
    ...options,
    onPage: (url, number) => maxPages > 1 && console.error(`[${number}/${maxPages}] ${url}`),
  });
  console.log(isJson ? JSON.stringify(report, null, 2) : printReport(report));
  return report.findings.length > 0 ? 1 : 0;
}
