// Renders a page with nothing of any visitor's, and stores it if it may be.
import { randomBytes } from 'node:crypto';
import type { Request } from 'express';
import { noop } from '../../shared/values.js';
import { LONGEST_MS, type SharedCache } from '../cache/sharedCache.js';
import type { Plans } from '../adapters/procedures/plans.js';
import type { Settings } from '../options.js';
import { privacyOf } from '../privacy/privacy.js';
import { Deadline } from '../visit/deadline.js';
import { Failures } from '../visit/failures.js';
import { respond, type Finished } from '../request/respond.js';
import type { Visit } from '../visit/visit.js';
import { standInFor, type Address } from './address.js';
import { writePage, type StoredPage } from './format.js';
import { findObstacle, OBSTACLES, type Obstacle } from './obstacles.js';
import type { PageCacheOptions } from './options.js';

export interface Site {
  settings: Settings;
  options: PageCacheOptions;
  pages: NonNullable<SharedCache['pages']>;
  plans: Plans | undefined;
}

/** One render to make. It holds nothing of the visitor who set it off, whom it may outlive. */
export interface Order {
  key: string;
  /** For nobody. Its nonce is a placeholder. */
  visit: Visit;
  /** Of the lookup that missed. */
  generation: number;
}

export interface Rendering {
  /** Missing if it is unfit for any visitor. */
  page?: StoredPage;
  /** Missing if it was stored. */
  obstacle?: Obstacle;
  serverTiming?: string;
}

export function createOrder(
  key: string,
  address: Address,
  visit: Visit,
  generation: number,
): Order {
  const placeholder = address.hasNonce ? randomBytes(16).toString('hex') : undefined;
  const standIn = standInFor(address, visit, placeholder);
  return { key, visit: { ...standIn, nonce: placeholder, assets: address.assets }, generation };
}

function toPage({ options }: Site, { visit }: Order, finished: Finished): StoredPage {
  const { req, res, nonce: placeholder } = visit;
  const { document, verdict, tags, freshUntil } = finished;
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
      placeholder,
      tags: tags(),
      freshMs: Math.ceil(Math.max(0, Math.min(options.ttlMs, sharedMs, LONGEST_MS))),
      staleMs: Math.ceil(Math.min(options.staleMs ?? 0, LONGEST_MS)),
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
  if (written.length > pages.maxBytes) return 'large';
  if (keepMs === 0) return 'stale';
  try {
    return (await pages.set(key, written, { keepMs, tags, generation })) ? undefined : 'overtaken';
  } catch (error) {
    new Failures(settings.onError, visit).report(error, 'cache');
    return 'unavailable';
  }
}

/** With no visitor waiting for it, it waits for noncritical loads too. It never rejects. */
export async function renderForNobody(
  site: Site,
  order: Order,
  isAwaited: boolean,
): Promise<Rendering> {
  const { timeoutMs } = site.settings;
  const settings = isAwaited ? site.settings : { ...site.settings, noncriticalWaitMs: timeoutMs };
  let rendering: Rendering = { obstacle: 'threw' };

  async function onFinished(finished: Finished): Promise<void> {
    const page = toPage(site, order, finished);
    const obstacle = findObstacle(finished, order.visit) ?? (await store(site, order, page));
    const { status, tags, freshMs, staleMs } = page.head;
    const { tracer } = finished;
    tracer?.noteStorage(
      obstacle
        ? { outcome: 'not stored', reason: OBSTACLES[obstacle] }
        : { outcome: 'stored', tags, freshMs, staleMs },
    );
    const isFit = obstacle !== 'threw' && obstacle !== 'cookie' && obstacle !== 'private';
    rendering = {
      page: isFit ? page : undefined,
      obstacle,
      serverTiming: tracer?.noteStatus(status),
    };
  }

  const deadline = new Deadline(timeoutMs);
  // What it throws has been reported.
  await respond(settings, order.visit, deadline, {
    plans: site.plans,
    onFinished,
    send: noop,
  }).catch(noop);
  // As when `prepare` has called `res.redirect()`.
  return order.visit.res.headersSent ? { obstacle: 'status' } : rendering;
}
