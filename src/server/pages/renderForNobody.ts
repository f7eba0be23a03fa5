// Renders a page for a stand-in request, which has nothing of any visitor's, and stores it if nothing
// forbids.
import { randomBytes } from 'node:crypto';
import type { Request } from 'express';
import { noop } from '../../shared/values.js';
import { LONGEST_MS, type SharedCache } from '../cache/sharedCache.js';
import type { Plans } from '../plans/plans.js';
import type { Settings } from '../options.js';
import { privacyOf } from '../privacy/privacy.js';
import { onClosed, serverOf } from '../visit/closing.js';
import { Deadline } from '../visit/deadline.js';
import { Failures } from '../visit/failures.js';
import { respond, type Finished } from '../request/respond.js';
import type { Visit } from '../visit/visit.js';
import { createStandInVisit, type Address } from './address.js';
import { digestOf } from './compressor.js';
import { writePage, type Head, type StoredPage } from './format.js';
import { findObstacle, OBSTACLES, type Obstacle } from './obstacles.js';
import type { PageCacheOptions } from './options.js';

export interface Site {
  settings: Settings;
  options: PageCacheOptions;
  pages: NonNullable<SharedCache['pages']>;
  plans: Plans | undefined;
  shedAfterMs: number | undefined;
}

/**
 * One render to make. The render may outlive the request that set it off, so nothing of that visitor is here.
 */
export interface Order {
  key: string;
  /** The stand-in request. Its nonce is a placeholder. */
  visit: Visit;
  /** The cache's generation at the lookup. A page whose tags were invalidated since then is not stored. */
  generation: number;
  /** The head of the stale copy that this render is to replace. */
  stale?: Head;
}

export interface Rendering {
  /** The page, stored or not. Missing if it must not be sent even to the visitors who are waiting for it. */
  page?: StoredPage;
  /** Why the page was not stored. Missing if it was. */
  obstacle?: Obstacle;
  serverTiming?: string;
  /** What the page's loads failed with, the deadline included. */
  failures: readonly unknown[];
  /** The longest `Retry-After` among the page's failed calls. */
  retryAfterMs?: number;
  /** The page was stored without its late loads, until a render that waits for them replaces it. */
  isInterim?: boolean;
}

export function createOrder(
  key: string,
  address: Address,
  visit: Visit,
  generation: number,
): Order {
  const placeholder = address.hasNonce ? randomBytes(16).toString('hex') : undefined;
  const standIn = createStandInVisit(address, visit, placeholder);
  return { key, visit: { ...standIn, nonce: placeholder, assets: address.assets }, generation };
}

function toPage({ options }: Site, { visit }: Order, finished: Finished): StoredPage {
  const { req, res, nonce: placeholder } = visit;
  const { document, verdict, tags, freshUntil, wasServedByName } = finished;
  const body = Buffer.from(document.start + document.end);
  // A 304 would pair a new response's CSP with an old page's nonce.
  const etagOf = !placeholder && (req as Request).app.get('etag fn');
  const sharedMs = freshUntil - performance.now();
  return {
    body,
    head: {
      status: verdict.status,
      location: verdict.location,
      headers: res.getHeaders(),
      audience: privacyOf(req).decide(res),
      etag: etagOf ? etagOf(body) : undefined,
      digest: options.compress ? digestOf(body) : undefined,
      placeholder,
      tags: tags(),
      freshMs: Math.ceil(Math.max(0, Math.min(options.ttlMs, sharedMs, LONGEST_MS))),
      staleMs: Math.ceil(Math.min(options.staleMs ?? 0, LONGEST_MS)),
      served: [...wasServedByName()].flatMap(([name, wasServed]) => (wasServed ? name : [])),
    },
  };
}

async function store(
  { pages, settings }: Site,
  order: Order,
  page: StoredPage,
): Promise<Obstacle | undefined> {
  const { key, generation, visit } = order;
  const { tags, freshMs, staleMs } = page.head;
  const written = writePage(page);
  const keepMs = freshMs + staleMs;
  if (written.length > pages.maxBytes || tags.length > (pages.maxTags ?? Infinity)) return 'large';
  if (keepMs === 0) return 'stale';
  try {
    const isStored = await pages.set(key, written, { keepMs, tags, generation });
    if (isStored === undefined) return 'unavailable';
    return isStored ? undefined : 'overtaken';
  } catch (error) {
    new Failures(settings.onError, visit).report(error, 'cache');
    return 'unavailable';
  }
}

/**
 * Keeps the stale copy if the API now denies a load that it served for that copy. The new page would be an
 * error view with status 200, which must not replace a good page.
 */
function findDenial(
  { settings }: Site,
  { stale, visit }: Order,
  finished: Finished,
): Obstacle | undefined {
  if (!stale?.served || finished.verdict.status !== 200) return undefined;
  const now = finished.wasServedByName();
  const name = stale.served.find((one) => now.get(one) === false);
  if (name === undefined) return undefined;
  const message = `The API now refuses "${name}", so a stale page stays. Check the credentials of that call.`;
  new Failures(settings.onError, visit).report(new Error(message), 'load', name);
  return 'refused';
}

/**
 * Stores a page that lacks only late loads, and tells whether that worked. The copy is stale from the start,
 * and is kept only for as long as the render that replaces it may take.
 */
async function storeInterim(
  site: Site,
  order: Order,
  { head, body }: StoredPage,
): Promise<boolean> {
  const staleMs = site.settings.timeoutMs;
  const obstacle = await store(site, order, {
    body,
    head: { ...head, freshMs: 0, staleMs, served: [] },
  });
  return obstacle === undefined;
}

interface RenderOptions {
  /** A visitor is waiting for this render. A background render has time to wait for noncritical loads too. */
  isAwaited: boolean;
  /** `onError` has lately heard of this page's failures, so this render reports none. */
  isQuiet: boolean;
  onPass?(costMs: number): void;
}

/** Never rejects: a render that throws gives the obstacle `threw`. */
export async function renderForNobody(
  { settings: given, ...rest }: Site,
  order: Order,
  { isAwaited, isQuiet, onPass }: RenderOptions,
): Promise<Rendering> {
  const { timeoutMs } = given;
  const failures: unknown[] = [];
  const settings: Settings = {
    ...given,
    ...(!isAwaited && { noncriticalWaitMs: timeoutMs }),
    onError(error, context) {
      if (context.phase === 'load' || context.phase === 'deadline') failures.push(error);
      return isQuiet ? undefined : given.onError(error, context);
    },
  };
  const site = { ...rest, settings };
  let rendering: Rendering = { obstacle: 'threw', failures };

  async function onFinished(finished: Finished): Promise<void> {
    const page = toPage(site, order, finished);
    const { head } = page;
    const obstacle =
      findDenial(site, order, finished) ??
      findObstacle(finished, order.visit) ??
      (await store(site, order, page));
    const { account, tracer } = finished;
    const isLate = obstacle === 'unfinished' && account.lacksOnlyLate && !account.hasFailedCall;
    const isInterim = isAwaited && isLate && (await storeInterim(site, order, page));
    const { status, tags, freshMs, staleMs } = head;
    tracer?.noteStorage(
      obstacle
        ? { outcome: 'not stored', reason: OBSTACLES[obstacle] }
        : { outcome: 'stored', tags, freshMs, staleMs },
    );
    const isSendable = obstacle !== 'threw' && obstacle !== 'cookie' && obstacle !== 'private';
    const serverTiming = tracer?.noteStatus(status);
    rendering = {
      page: isSendable ? page : undefined,
      obstacle,
      serverTiming,
      failures,
      isInterim,
      retryAfterMs: account.retryAfterMs,
    };
  }

  const deadline = new Deadline(timeoutMs);
  const stopWatching = isAwaited
    ? noop
    : onClosed(serverOf(order.visit.req), () => deadline.end('left'));
  // `respond` has already reported whatever it throws.
  await respond(settings, order.visit, deadline, {
    plans: site.plans,
    onPass,
    onFinished,
    send: noop,
  }).catch(noop);
  stopWatching();
  if (deadline.ending === 'left') return { obstacle: 'shed', failures };
  // The app has sent a response itself, as when `prepare` calls `res.redirect()`, so there is no page.
  return order.visit.res.headersSent ? { obstacle: 'status', failures } : rendering;
}
