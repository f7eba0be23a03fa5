// What is wrong with one page, from how a crawler and a browser saw it.
import { directivesOf, isPrivate, nameOfDirective } from '../privacy/directives.js';
import type { Content } from './content.js';
import type { CrawlerResponse } from './crawler.js';
import { quote, type PageFinding } from './finding.js';
import type { BrowserVisit } from './visit.js';

/** React's own wordings, so that an app's "could not rehydrate" stays an error of its own. */
const HYDRATION =
  /\bhydrat|did not match\. Server|(not match server-rendered|server) HTML|Minified React error #(418|419|42[1-5])/i;
/** The first component in the stack of a development warning. Any other error's stack is of functions. */
const COMPONENT = /^Warning: .*?\n\s+at ([A-Z]\w*)/s;

function isPubliclyCacheable(headers: Record<string, string>): boolean {
  const header = headers['cache-control'];
  return (
    !isPrivate(header) &&
    directivesOf(header).some((one) => /^(public$|(s-maxage|max-age)=0*[1-9])/i.test(one))
  );
}

export function findInResponse(
  { headers }: CrawlerResponse,
  crawled: Content,
  shown: Content,
): PageFinding[] {
  const findings: PageFinding[] = [];
  if (crawled.texts.length === 0) {
    findings.push({
      kind: 'empty-root',
      cause: 'A crawler gets a page with no text.',
      next: 'Render it with ssr(). If you do, look for a gate that waits for an effect, such as PersistGate.',
    });
  }
  if (!crawled.title) {
    findings.push({
      kind: 'missing-title',
      cause: `A crawler gets no title${shown.title ? `, though the browser shows ${quote(shown.title)}` : ''}.`,
      next: 'Render a <title>, or put one in document().',
    });
  }
  if (isPubliclyCacheable(headers) && headers['set-cookie']) {
    findings.push({
      kind: 'cached-cookie',
      cause: `It sets a cookie, and any cache may keep it (${headers['cache-control']}).`,
      next: 'Send Cache-Control: private with the cookie.',
    });
  }
  return findings;
}

/** React logs one mismatch several times. The first says the most, and in development names the component. */
function findHydrationError(errors: readonly string[]): PageFinding[] {
  const error = errors.find((one) => HYDRATION.test(one));
  if (!error) return [];
  const component = COMPONENT.exec(error)?.[1];
  return [
    {
      kind: 'hydration-error',
      cause: `Hydration failed${component ? ` in <${component}>` : ''}: ${quote(error, 120)}`,
      next: 'Render the same on both sides, or put what differs in <BrowserOnly>. A development build shows where.',
    },
  ];
}

export function findInVisit({ errors, brokenAssets }: BrowserVisit): PageFinding[] {
  const ofError = (error: string): PageFinding => ({
    kind: 'console-error',
    cause: `The console has an error: ${quote(error, 120)}`,
    next: 'Open the page with the console showing.',
  });
  const ofAsset = ({ url, problem }: BrowserVisit['brokenAssets'][number]): PageFinding => ({
    kind: 'broken-asset',
    cause: `${url} did not load: ${problem}.`,
    next: 'Serve that file before ssr(), or mend its URL.',
  });
  const others = errors.filter((error) => !HYDRATION.test(error));
  return [...findHydrationError(errors), ...others.map(ofError), ...brokenAssets.map(ofAsset)];
}

/** Finds a signed-in visitor's page that differs from a crawler's, and that a cache could give to others. */
export function findCachedVisitor(
  { headers, sent }: BrowserVisit,
  crawled: Content,
): PageFinding[] {
  const varies = directivesOf(headers.vary).some((one) =>
    ['cookie', '*'].includes(nameOfDirective(one)),
  );
  const known = new Set(crawled.texts);
  const own = sent.texts.find((text) => !known.has(text));
  if (!isPubliclyCacheable(headers) || varies || own === undefined) return [];
  return [
    {
      kind: 'cached-visitor',
      cause: `A signed-in visitor gets other text, such as ${quote(own)}, and any cache may keep it (${headers['cache-control']}).`,
      next: 'Send Cache-Control: private to those who are signed in.',
    },
  ];
}
