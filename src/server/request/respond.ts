// The whole flow of a page: walk the tree, judge the last pass, and build the document.
import type { Flight } from '../../shared/engine/runtime.js';
import { buildDocument, type Document } from '../document/document.js';
import { judge } from '../walk/verdict.js';
import { walk } from '../walk/walk.js';
import { isMalformedQuery } from './classify.js';
import { assumeCredentials } from './fetchClients.js';
import { setFailureHeaders, setHeaders } from './headers.js';
import { findLateCalls } from './late.js';
import type { Page } from './page.js';

/** The browser waits this much past the deadline before it gives up on late data. */
const LATE_MARGIN_MS = 1000;

export interface Answer {
  document: Document;
  late: Flight[];
}

/** Sets the status and headers on `page.res`. Gives nothing if there is nobody left to answer. */
export async function respond(page: Page, mayBeLate: boolean): Promise<Answer | undefined> {
  try {
    const pass = await walk(page);
    page.isSealed = true;
    page.tracer?.noteWalked();
    if (!pass || page.ending === 'left' || page.res.headersSent) return undefined;
    const malformed = pass.caught.find((error) => isMalformedQuery(error, page.url));
    if (malformed) throw malformed;
    const verdict = judge(page, pass);
    // A view may well throw for lack of the very data that a redirect stands in for.
    if (verdict.location !== undefined) {
      setHeaders(page, verdict);
      return { document: { start: '', end: '' }, late: [] };
    }
    if (pass.thrown) throw pass.thrown.error;

    const late = mayBeLate ? findLateCalls(page, pass) : [];
    // A late call may first use the visitor's cookies after the headers have gone.
    if (late.some(({ slot }) => !slot.source.public)) assumeCredentials(page.settings, page.req);
    const waitMs = Math.ceil(page.endsAt - performance.now()) + LATE_MARGIN_MS;
    const promised = late.length > 0 ? { ids: late.map(({ slot }) => slot.id), waitMs } : undefined;
    const document = buildDocument(page, pass, promised);
    setHeaders(page, verdict);
    return { document, late };
  } catch (error) {
    if (!page.redacted.has(error)) page.report(error, 'render');
    if (!page.res.headersSent) setFailureHeaders(page);
    throw error;
  }
}
