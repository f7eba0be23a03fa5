// Finds the calls that a browser made but the server should have, or already had. It looks for the strings of
// each result in the page, and so needs no help from the site.
import { quote, type PageFinding } from './finding.js';
import type { BrowserVisit, Call } from './visit.js';

/** A shorter string may be in a page by chance. */
const MIN_STRING_LENGTH = 4;
const MAX_STRINGS = 2000;
/**
 * A call counts as repeated if this share of its result was in the HTML. The share is below 1 because a
 * time stamp may differ.
 */
const REPEATED_SHARE = 0.9;

function stringsIn({ body }: Call): string[] {
  const strings = new Set<string>();
  try {
    JSON.parse(body, (_key, value: unknown) => {
      if (typeof value === 'string') strings.add(value);
      return value;
    });
  } catch {
    strings.add(body);
  }
  return [...strings].filter((one) => one.trim().length >= MIN_STRING_LENGTH).slice(0, MAX_STRINGS);
}

/** The start of a string, since a page may cut it short. */
const startOf = (text: string): string => text.replace(/\s+/g, ' ').trim().slice(0, 40);

/** Reduces text to its letters and digits, so that a string compares equal in markup and in a script's JSON. */
const lettersOf = (text: string): string =>
  text
    .replace(/\\u([\da-f]{4})/gi, (_, code: string) =>
      String.fromCharCode(Number.parseInt(code, 16)),
    )
    .replace(/\\[nrt]|&#?\w+;|[^\p{L}\p{N}]/gu, '');

function nameOf({ method, url }: Call, pageUrl: string): string {
  const { origin, pathname } = new URL(url);
  return `${method} ${origin === new URL(pageUrl).origin ? '' : origin}${pathname}`;
}

/** Finds the calls whose results the browser shows, but which are missing from `crawled`, a crawler's text. */
export function findBrowserOnlyText(
  { calls, shown }: BrowserVisit,
  crawled: readonly string[],
  url: string,
): PageFinding[] {
  const [before, after] = [crawled.join(' '), shown.texts.join(' ')];
  return calls.flatMap((call) => {
    const [first, ...more] = stringsIn(call).filter(
      (one) => after.includes(startOf(one)) && !before.includes(startOf(one)),
    );
    if (!first) return [];
    return {
      kind: 'browser-only-text',
      cause: `Only the browser shows ${quote(first)}${more.length > 0 ? ` and ${more.length} more` : ''}, from ${nameOf(call, url)}.`,
      next: 'Give the load that makes this call ssr: true.',
    };
  });
}

export function findRepeatedCalls({ calls, html, sent }: BrowserVisit, url: string): PageFinding[] {
  const [source, text, pieces] = [lettersOf(html), sent.texts.join(' '), new Set(sent.texts)];
  // A single word, such as "success", may be part of any sentence, so it counts only as a whole piece of text.
  const isShown = (one: string): boolean =>
    pieces.has(one.trim()) || (/\S\s+\S/.test(one) && text.includes(startOf(one)));
  return calls.flatMap((call) => {
    const strings = stringsIn(call).filter(lettersOf);
    const inHtml = strings.filter((one) => source.includes(lettersOf(one)));
    const isRepeated =
      call.isEarly && inHtml.length >= REPEATED_SHARE * strings.length && inHtml.some(isShown);
    if (!isRepeated) return [];
    return {
      kind: 'repeated-call',
      cause: `The browser called ${nameOf(call, url)}, whose result was already in the HTML.`,
      next: 'Remove the effect that loads it again, and pass preloadedState to the store.',
    };
  });
}
