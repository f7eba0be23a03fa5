import { ROOT_ID, type PageState } from '../../shared/state/format.js';
import type { Page } from '../request/page.js';
import type { Pass } from '../walk/pass.js';
import { linkTags, scriptTags } from './assets.js';
import { stateElement } from './state.js';

const DEFAULT_START =
  '<!doctype html><html><head><meta charset="utf-8">' +
  '<meta name="viewport" content="width=device-width, initial-scale=1">';

const TITLE = /<title[\s>].*?<\/title>/is;

/** A document in two parts. Late data goes between them. */
export interface Document {
  start: string;
  end: string;
}

function ownDocument(page: Page, head: string, body: string): Document {
  const { settings, nonce, req, res, store } = page;
  const html: unknown = settings.document!({ head, body, nonce, req, res, store });
  const bodyAt = typeof html === 'string' ? html.indexOf(body) : -1;
  const headAt = typeof html === 'string' ? html.indexOf(head) : -1;
  if (typeof html !== 'string' || bodyAt < 0 || headAt < 0 || headAt > bodyAt) {
    throw new TypeError(
      'document() must return a string that holds head and then body, unchanged.',
    );
  }
  let before = html.slice(0, bodyAt);
  if (TITLE.test(head)) {
    // The app's title replaces the document's default one, on either side of it.
    const headEnd = headAt + head.length;
    const closeAt = Math.max(headEnd, before.search(/<\/head>/i));
    const [first, second] = [before.slice(0, headAt), before.slice(headEnd, closeAt)];
    before = first.replace(TITLE, '') + head + second.replace(TITLE, '') + before.slice(closeAt);
  }
  const after = html.slice(bodyAt + body.length);
  const closeAt = Math.max(0, after.toLowerCase().lastIndexOf('</body>'));
  return { start: before + body + after.slice(0, closeAt), end: after.slice(closeAt) };
}

export function buildDocument(page: Page, pass: Pass, late: PageState['late']): Document {
  const { assets, nonce } = page;
  const app = pass.markup?.app ?? '';
  const head =
    (pass.markup?.head ?? '') + linkTags(assets, nonce) + (pass.collectHead?.(app) ?? '');
  const body =
    `<div id="${ROOT_ID}">${app}</div>${pass.markup?.tail ?? ''}` +
    stateElement(page, pass.state, { late, isEmpty: pass.markup ? undefined : true }) +
    scriptTags(assets, nonce, late !== undefined);
  if (page.settings.document) return ownDocument(page, head, body);
  return { start: `${DEFAULT_START}${head}</head><body>${body}`, end: '</body></html>' };
}
