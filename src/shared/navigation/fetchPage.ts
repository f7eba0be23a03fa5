// Requests a page as a navigation would, and reads its state and its links. The HTML is not parsed as
// a document, which would cost more and could offend a Content Security Policy.
import { FOR_HEADER, ROOT_ID, STATE_ID, STATE_VERSIONS, type PageState } from '../state/format.js';
import { noop } from '../values.js';

/**
 * Matches the state, and the scripts after it. A page's text cannot imitate these tags, since `<` is
 * escaped there.
 */
const STATE = new RegExp(
  `<script type="application/json" id="${STATE_ID}">([^<]*)</script>((?:<script (?:type="module"|defer) [^>]*></script>)*)`,
);

const unescape = (url: string): string =>
  url.replace(/&(?:#(\d+)|amp);/g, (_, code: string) => String.fromCharCode(Number(code ?? 38)));

const urlsIn = (html: string, pattern: RegExp): string[] =>
  Array.from(html.matchAll(pattern), ([, url]) => new URL(unescape(url!), location.href).href);

/**
 * Reads a page's HTML. Late data may hold the response open, so reading stops at the state if async
 * scripts follow it, as they do in a page with late data.
 */
async function readToState(response: Response): Promise<string> {
  const reader = response.body!.getReader();
  const decoder = new TextDecoder();
  let html = '';
  for (;;) {
    const { done, value } = await reader.read();
    if (done) return html;
    html += decoder.decode(value, { stream: true });
    if (STATE.exec(html)?.[2]!.includes('" async')) {
      reader.cancel().catch(noop);
      return html;
    }
  }
}

function loadChunks(head: string): void {
  const linked = new Set(Array.from(document.querySelectorAll('link'), ({ href }) => href));
  const missing = (pattern: RegExp): string[] =>
    urlsIn(head, pattern).filter((url) => !linked.has(url));
  const { nonce } = document.querySelector<HTMLScriptElement>('script[nonce]') ?? {};
  for (const href of missing(/<link rel="modulepreload" href="([^"]*)"/g)) {
    document.head.append(
      Object.assign(document.createElement('link'), { rel: 'modulepreload', href, nonce }),
    );
  }
  // Stylesheets and classic scripts go into the HTTP cache only. A link would style the current page,
  // and a preload warns if no click follows.
  for (const url of missing(/<link rel="(?:stylesheet|preload" as="script)" href="([^"]*)"/g)) {
    fetch(url, { mode: 'no-cors' })
      .then((response) => response.blob())
      .catch(noop);
  }
}

export interface Fetched {
  state: unknown;
  /** How long a cache had kept the page. Missing if the page was rendered for this request. */
  ageMs: number | undefined;
  /** The page was rendered without credentials that this visitor has, or may have. */
  isForNobody: boolean;
}

function readCacheFacts(headers: Headers): Omit<Fetched, 'state'> {
  const [age, audience] = [headers.get('Age'), headers.get(FOR_HEADER)];
  return {
    ageMs: age === null ? undefined : 1000 * (parseInt(age) || 0),
    // A CDN's copy of an ordinary visit lacks the header, so a cached page is assumed to be for nobody.
    isForNobody: audience ? audience === 'nobody' : age !== null,
  };
}

/** Gives the page with its state still encoded, or nothing if it is no page of this build. */
export async function fetchPage(url: string, signal: AbortSignal): Promise<Fetched | undefined> {
  const response = await fetch(url, {
    headers: { Accept: 'text/html', Purpose: 'prefetch' },
    // The browser's own copy may be from before a write.
    cache: 'no-cache',
    redirect: 'manual',
    signal,
  });
  if (!response.headers.get('Content-Type')?.startsWith('text/html') || !response.body) {
    response.body?.cancel().catch(noop);
    return undefined;
  }
  const html = await readToState(response);
  const [, json, scripts] = STATE.exec(html) ?? [];
  if (!json) return undefined;
  const running = Array.from(document.scripts, ({ src }) => src);
  const page = JSON.parse(json) as PageState;
  const isSameBuild = urlsIn(scripts!, / src="([^"]*)"/g).every((src) => running.includes(src));
  if (!isSameBuild || !STATE_VERSIONS.includes(page.version)) return undefined;
  loadChunks(html.slice(0, html.indexOf(`<div id="${ROOT_ID}">`)));
  return { ...readCacheFacts(response.headers), state: page.state };
}
