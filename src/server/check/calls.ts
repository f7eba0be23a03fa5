// Judges a browser's calls by looking for their results' strings in the page, and so needs no help from the
// site.
import { quote, type Fault } from './finding.js';
import type { BrowserVisit, Call } from './visit.js';

/** A shorter string may be in a page by chance. */
const SHORTEST = 4;
const MOST_STRINGS = 2000;
/**
 * A call counts as repeated if this share of its result was in the HTML. Not all of it: a time stamp may
 * differ.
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
  return [...strings].filter((one) => one.trim().length >= SHORTEST).slice(0, MOST_STRINGS);
}

/** The start of a string, since a page may cut it short. */
const asShown = (text: string): string => text.replace(/\s+/g, ' ').trim().slice(0, 40);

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

/** `crawled` is the text that a crawler got. */
export function findBrowserOnlyText(
  { calls, shown }: BrowserVisit,
  crawled: readonly string[],
  url: string,
): Fault[] {
  const [before, after] = [crawled.join(' '), shown.texts.join(' ')];
  return calls.flatMap((call) => {
    const [first, ...more] = stringsIn(call).filter(
      (one) => after.includes(asShown(one)) && !before.includes(asShown(one)),
    );
    if (!first) return [];
    return {
      kind: 'browser-only-text',
      cause: `Only the browser shows ${quote(first)}${more.length > 0 ? ` and ${more.length} more` : ''}, from ${nameOf(call, url)}.`,
      next: 'Give the load that makes this call ssr: true.',
    };
  });
}

export function findRepeatedCalls({ calls, html, sent }: BrowserVisit, url: string): Fault[] {
  const [source, text, pieces] = [lettersOf(html), sent.texts.join(' '), new Set(sent.texts)];
  // A word such as "success" may be part of any sentence.
  const isShown = (one: string): boolean =>
    pieces.has(one.trim()) || (/\S\s+\S/.test(one) && text.includes(asShown(one)));
  return calls.flatMap((call) => {
    const strings = stringsIn(call).filter(lettersOf);
    const had = strings.filter((one) => source.includes(lettersOf(one)));
    const isRepeated =
      call.isEarly && had.length >= REPEATED_SHARE * strings.length && had.some(isShown);
    if (!isRepeated) return [];
    return {
      kind: 'repeated-call',
      cause: `The browser called ${nameOf(call, url)}, whose result was already in the HTML.`,
      next: 'Remove the effect that loads it again, and pass preloadedState to the store.',
    };
  });
}
