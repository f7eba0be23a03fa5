// Joins the head, the app's HTML, the state and the scripts. Duplicate tags are taken out of the frame alone.
import { ROOT_ID } from '../../shared/state/format.js';
import type { AppStore } from '../../shared/types.js';
import type { Settings } from '../options.js';
import type { Visit } from '../visit/visit.js';
import type { Pass } from '../walk/pass.js';
import { linkTags, scriptTags } from '../visit/assets.js';
import type { StateElement } from './state.js';
import { createDuplicateRemover, withoutEmptyTitle } from '../walk/tags.js';

/** A document in two parts. Late data goes between them. */
export interface Document {
  start: string;
  end: string;
}

export const NO_DOCUMENT: Document = { start: '', end: '' };

/** What stands around the head and the body that Headwater makes. */
interface Frame {
  beforeHead: string;
  beforeBody: string;
  afterBody: string;
  /** The closing tags. */
  end: string;
}

const DEFAULT_FRAME: Frame = {
  beforeHead:
    '<!doctype html><html><head><meta charset="utf-8">' +
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
  beforeBody: '</head><body>',
  afterBody: '',
  end: '</body></html>',
};

// Closing tags count only at the very end: anywhere else they could be text in a script or a comment. If
// there are none, late data follows the whole document, and the browser puts it in the body all the same.
const CLOSING_TAGS = /<\/body>\s*(<\/html>\s*)?$/i;

/** Takes the frame from what the app's `document` made of `head` and `body`. */
function frameOf(html: unknown, head: string, body: string): Frame {
  const headAt = typeof html === 'string' ? html.indexOf(head) : -1;
  const headEnd = headAt + head.length;
  const bodyAt = typeof html === 'string' ? html.indexOf(body, headEnd) : -1;
  if (typeof html !== 'string' || headAt < 0 || bodyAt < 0) {
    throw new TypeError(
      'document() must return a string that holds head and then body, unchanged.',
    );
  }
  const rest = html.slice(bodyAt + body.length);
  const endAt = CLOSING_TAGS.exec(rest)?.index ?? rest.length;
  return {
    beforeHead: html.slice(0, headAt),
    beforeBody: html.slice(headEnd, bodyAt),
    afterBody: rest.slice(0, endAt),
    end: rest.slice(endAt),
  };
}

export function buildDocument(
  settings: Pick<Settings, 'document'>,
  { req, res, nonce, assets }: Visit,
  store: AppStore,
  { markup, head: collected, modules }: Pick<Pass, 'markup' | 'head' | 'modules'>,
  state: StateElement,
): Document {
  const app = markup?.app ?? '';
  const links = linkTags(assets, modules, nonce);
  const head = (markup?.head ?? '') + links + withoutEmptyTitle(collected?.() ?? '');
  const body =
    `<div id="${ROOT_ID}">${app}</div>${markup?.tail ?? ''}` +
    state.html +
    scriptTags(assets, nonce, state.promisesLateData);
  const frame = settings.document
    ? frameOf(settings.document({ head, body, nonce, req, res, store }), head, body)
    : DEFAULT_FRAME;
  const withoutDuplicates = createDuplicateRemover(head);
  const start =
    withoutDuplicates(frame.beforeHead) +
    head +
    withoutDuplicates(frame.beforeBody) +
    body +
    frame.afterBody;
  return { start, end: frame.end };
}
