// A document's title, text and links. Chromium parses a crawler's HTML too, so that no difference between two
// parsers is reported as a finding.
import type { Page } from 'playwright-core';

export interface Content {
  title: string;
  /** Each piece of text in the body, with single spaces. */
  texts: string[];
  links: string[];
}

/**
 * Runs in the browser. With `html`, reads that in place of the page's own document, and runs none of its
 * scripts.
 */
function read([html, url]: [string | undefined, string]): Content {
  const root = html === undefined ? document : new DOMParser().parseFromString(html, 'text/html');
  const texts: string[] = [];
  const walker = root.createTreeWalker(root.body ?? root, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { parentElement, nodeValue } = walker.currentNode;
    const text = nodeValue!.replace(/\s+/g, ' ').trim();
    if (text && !parentElement!.closest('script, style, noscript, template, title, desc'))
      texts.push(text);
  }
  const base = new URL(root.querySelector('base[href]')?.getAttribute('href') ?? '', url);
  const links = [...root.querySelectorAll('a[href]:not([download], [rel~=nofollow])')]
    .map((link) => link.getAttribute('href')!)
    .flatMap((href) => (URL.canParse(href, base) ? new URL(href, base).href : []));
  return { title: root.title.trim(), texts, links };
}

export const contentOf = (page: Page, url: string, html?: string): Promise<Content> =>
  page.evaluate(read, [html, url] as [string | undefined, string]);
