// Whether anything of the visitor could have reached a page, and so who may cache the page. The `note`
// methods only record what happened. `decide` alone draws the conclusion, and counts the unknown as personal.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { hasCredentials, isReading } from '../visit/request.js';
import { isPrivate } from './directives.js';

export interface Audience {
  /** Any cache, only the visitor's own, or none. */
  keeper: 'anyone' | 'visitor' | 'nobody';
  /** The request headers that could have changed the page, whether or not this visitor sent them. */
  vary: readonly string[];
}

/** Headers that describe the content that is wanted, or its transport. Any other may identify the visitor. */
const IMPERSONAL = new RegExp(
  '^(accept(-.+)?|cache-control|connection|content-(language|length|type)|dnt|host|' +
    'if-(modified-since|none-match)|origin|pragma|priority|range|sec-(ch-.+|fetch-.+|gpc)|te|' +
    'upgrade-insecure-requests|user-agent|x-forwarded-(host|port|proto)|x-requested-with)$',
  'i',
);

const isPersonal = (header: string): boolean => !IMPERSONAL.test(header);

export class Privacy {
  /** An API meant a response for one visitor, even if the API was not told who that is. */
  hasPrivateResponse = false;
  private readonly vary = new Set<string>();
  private hasPersonalCall = false;
  private hasUnseenCall = false;
  private hasRelayedCookie = false;
  private isForNobody = false;

  constructor(private readonly req: IncomingMessage) {}

  /** A call would carry this header of the visitor's, if they sent one. */
  noteVary(header: string): void {
    this.vary.add(header);
  }

  /** A call that has yet to go out may carry this header of the visitor's. */
  noteMayForward(header: string): void {
    this.noteVary(header);
    if (header.toLowerCase() in this.req.headers) this.noteRequest([header]);
  }

  /** A request went out with these headers, whether they are the visitor's or the caller's own. */
  noteRequest(headers: readonly string[]): void {
    this.hasPersonalCall ||= headers.some(isPersonal);
  }

  /** An API responded with this `Cache-Control`. */
  noteReply(cacheControl: string | readonly string[] | null | undefined): void {
    this.hasPrivateResponse ||= isPrivate(cacheControl ?? undefined);
  }

  /** An API gave the visitor a cookie, and the body of that response may well quote the cookie. */
  noteCookie({ isRelayed }: { isRelayed: boolean }): void {
    this.hasPrivateResponse = true;
    this.hasRelayedCookie ||= isRelayed;
  }

  /** A load that is not public got its data by means that Headwater cannot watch. */
  noteUnseenCall(): void {
    this.hasUnseenCall = true;
    this.vary.add('Cookie');
  }

  /** No shared cache may keep the page, as when a call was handed the request itself. */
  noteUnfitToShare(): void {
    this.hasPersonalCall = true;
  }

  /** Takes over the audience of a stored page, which was decided when a stand-in request rendered it. */
  noteDecided({ keeper, vary }: Audience): void {
    for (const header of vary) this.vary.add(header);
    this.hasPersonalCall ||= keeper !== 'anyone';
    this.isForNobody = true;
  }

  /** Whether the text is part of the host's name, or of a header that may identify the visitor. */
  cameInHeaders(text: string): boolean {
    return Object.entries(this.req.headers).some(
      ([name, value]) => (name === 'host' || isPersonal(name)) && String(value).includes(text),
    );
  }

  decide(res: ServerResponse): Audience {
    const vary = [...this.vary];
    if (this.hasRelayedCookie || !isReading(this.req)) return { keeper: 'nobody', vary };
    const mayHoldVisitor =
      this.hasPersonalCall ||
      this.hasPrivateResponse ||
      res.hasHeader('set-cookie') ||
      (this.hasUnseenCall && Object.keys(this.req.headers).some(isPersonal));
    if (!mayHoldVisitor) return { keeper: 'anyone', vary };
    // The Back button shows a browser's cached copy without asking, even after the visitor has signed out. An
    // app that has itself marked the page as private has chosen what the browser may do.
    const isSignedIn = hasCredentials(this.req) && !this.isForNobody;
    const isChosen = isPrivate(res.getHeader('Cache-Control'));
    return { keeper: isSignedIn && !isChosen ? 'nobody' : 'visitor', vary };
  }
}

// Privacy is kept on the request, which is all that a client made by `createFetchClient` knows of its page.
const PRIVACY = Symbol.for('headwater.privacy');

export const privacyOf = (req: IncomingMessage & { [PRIVACY]?: Privacy }): Privacy =>
  (req[PRIVACY] ??= new Privacy(req));

/** Whether headers written for the audience `sent` still hold for the audience `now`. */
export const stillHolds = (sent: Audience, now: Audience): boolean =>
  sent.keeper !== 'anyone' || (now.keeper === 'anyone' && now.vary.length === sent.vary.length);
