// Renders a page with nothing of any visitor's, and stores it if it may be.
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

/** One render to make. It holds nothing of the visitor who set it off, whom it may outlive. */
export interface Order {
  key: string;
  /** For nobody. Its nonce is a placeholder. */
  visit: Visit;
  /** Of the lookup that missed. */
  generation: number;
  /** The stale copy that it is to replace. */
  stale?: Head;
}

export interface Rendering {
  /** Missing if it is unfit for any visitor. */
  page?: StoredPage;
  /** Missing if it was stored. */
  obstacle?: Obstacle;
  serverTiming?: string;
  /** What its loads failed with, the deadline included. */
  failures: readonly unknown[];
  /** The longest wait that its failed calls asked for. */
  retryAfterMs?: number;
  /** It is stored as it is, until a render that waits for its late loads replaces it. */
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

/** An error view that is a 200 must not replace a good page. */
function findRefusal(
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

/** For a page that lacks only late loads. It is stale from the start, and lasts as long as a render may. */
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

interface Manner {
  /** Otherwise no visitor waits for it, and it waits for noncritical loads too. */
  isAwaited: boolean;
  /** `onError` knows of this page's trouble. */
  isQuiet: boolean;
  onPass?(costMs: number): void;
}

/** It never rejects. */
export async function renderForNobody(
  { settings: given, ...rest }: Site,
  order: Order,
  { isAwaited, isQuiet, onPass }: Manner,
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
      findRefusal(site, order, finished) ??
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
    const isFit = obstacle !== 'threw' && obstacle !== 'cookie' && obstacle !== 'private';
    const serverTiming = tracer?.noteStatus(status);
    rendering = {
      page: isFit ? page : undefined,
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
  // What it throws has been reported.
  await respond(settings, order.visit, deadline, {
    plans: site.plans,
    onPass,
    onFinished,
    send: noop,
  }).catch(noop);
  stopWatching();
  if (deadline.ending === 'left') return { obstacle: 'shed', failures };
  // As when `prepare` has called `res.redirect()`.
  return order.visit.res.headersSent ? { obstacle: 'status', failures } : rendering;
}
