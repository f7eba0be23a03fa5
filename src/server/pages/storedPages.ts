// Serves a request from the stored pages, or says why the request needs an ordinary page.
import { expectThat } from '../../shared/values.js';
import type { Lookup } from '../cache/sharedCache.js';
import { privacyOf } from '../privacy/privacy.js';
import { hasCredentials, isPrefetch, isReading } from '../visit/request.js';
import { Failures } from '../visit/failures.js';
import type { Finished } from '../request/respond.js';
import type { Visit } from '../visit/visit.js';
import { createTracer } from '../trace/tracer.js';
import { addressOf, keyOf, type Address } from './address.js';
import { Compressor, type Compressed } from './compressor.js';
import { readPage, type StoredPage } from './format.js';
import { OBSTACLES, type Obstacle } from './obstacles.js';
import { checkPageCache, type PageCacheOptions } from './options.js';
import { type RequestWithVariant } from '../visit/request.js';
import { createOrder, type Order, type Rendering, type Site } from './renderForNobody.js';
import { Renders } from './renders.js';
import { sendPage } from './sendPage.js';
import { setTagsHeader } from './tags.js';

const CREDENTIALS = ['Cookie', 'Authorization'];

/** Adds to the `Cache-Status` header of RFC 9211. */
const setCacheStatus = ({ res }: Visit, parameters: string): void =>
  void res.appendHeader('Cache-Status', `Headwater; ${parameters}`);

export class StoredPages {
  private readonly site: Site;
  private readonly renders: Renders;
  private readonly compressor: Compressor | undefined;

  constructor(parts: Omit<Site, 'options' | 'pages'>, options: PageCacheOptions) {
    checkPageCache(options);
    const { settings } = parts;
    const { pages } = settings.cache;
    expectThat(
      pages,
      'ssr(): with pageCache, cache',
      'made by memoryCache() or redisCache()',
      settings.cache,
    );
    this.site = { ...parts, options, pages };
    this.renders = new Renders(this.site);
    this.compressor = options.compress ? new Compressor() : undefined;
  }

  /**
   * Sends the stored page and gives `undefined`, or gives the reason why the request needs an ordinary page.
   */
  serve(visit: Visit): Obstacle | Promise<Obstacle | undefined> {
    const req = visit.req as RequestWithVariant;
    if (!isReading(req)) return 'method';
    if (visit.res.statusCode !== 200) return 'preset';
    const { variant: choose } = this.site.options;
    const variant = choose ? choose(req) : !hasCredentials(req) && '';
    // Any variant but `''` may have been chosen from the credentials, so the response may depend on them.
    if (variant !== '') for (const header of CREDENTIALS) privacyOf(req).noteMayForward(header);
    if (variant === false) return 'variant';
    expectThat(
      typeof variant === 'string',
      'The result of pageCache.variant()',
      'a string or false',
      variant,
    );
    req.variant = variant;
    return this.sendOrRender(visit, addressOf(visit, req, variant, this.site.options.ignoreQuery));
  }

  /** Call this for an ordinary page that was rendered instead. It sets `Cache-Status` and the tags header. */
  noteOrdinary(visit: Visit, obstacle: Obstacle, { tags, tracer }: Finished): void {
    const { tagsHeader } = this.site.options;
    setCacheStatus(visit, `fwd=${obstacle === 'method' ? 'method' : 'bypass'}; detail=${obstacle}`);
    if (tagsHeader) setTagsHeader(visit.res, tagsHeader, tags(), privacyOf(visit.req));
    tracer?.noteStorage({ outcome: 'not stored', reason: OBSTACLES[obstacle] });
  }

  private async sendOrRender(visit: Visit, address: Address): Promise<Obstacle | undefined> {
    const { renders, compressor } = this;
    const req = visit.req as RequestWithVariant;
    const key = keyOf(address);
    for (let since: number | undefined; ;) {
      const [lookup, page] = await this.lookUp(key, visit);
      if (!lookup) return 'unavailable';
      const order = (): Order => createOrder(key, address, visit, lookup.generation);
      if (page) {
        const compressed = compressor && (await compressor.compress(req, page));
        const isStale = this.sendHit(visit, page, lookup.entry!.remainingMs, compressed);
        if (isStale) renders.refresh(key, () => ({ ...order(), stale: page.head }));
        return undefined;
      }
      const obstacle = renders.recentObstacleOf(key);
      if (obstacle) return obstacle;
      const turn = renders.join(key, lookup, order, since);
      if ('value' in turn) {
        const rendering = await turn.value;
        // Replace an interim page from the background, where a render can wait for the late loads.
        if (rendering.isInterim && !turn.isJoined) renders.refresh(key, order);
        const stored = rendering.obstacle ? undefined : rendering.page;
        const compressed = compressor && stored && (await compressor.compress(req, stored));
        return this.sendMiss(visit, rendering, turn.isJoined, compressed);
      }
      await turn.over;
      since = turn.since;
    }
  }

  private async lookUp(key: string, visit: Visit): Promise<[Lookup<Buffer>?, StoredPage?]> {
    const { pages, settings } = this.site;
    let lookup: Lookup<Buffer> | undefined;
    try {
      lookup = await pages.get(key, []);
      const stored = lookup?.entry?.text;
      return [lookup, stored?.length ? readPage(stored) : undefined];
    } catch (error) {
      new Failures(settings.onError, visit).report(error, 'cache');
      return [lookup];
    }
  }

  /** Sends a page from the cache, and tells whether it was stale. */
  private sendHit(
    visit: Visit,
    page: StoredPage,
    remainingMs: number,
    compressed?: Compressed,
  ): boolean {
    if (visit.res.headersSent) return false;
    const { status, tags, freshMs, staleMs } = page.head;
    const leftMs = remainingMs - staleMs;
    setCacheStatus(visit, `hit; ttl=${Math.floor(leftMs / 1000)}`);
    visit.res.setHeader('Age', Math.floor(Math.max(0, freshMs - leftMs) / 1000));
    sendPage(visit, page, this.site.options, { compressed });
    const tracer = createTracer(visit.url);
    tracer?.noteStatus(status);
    tracer?.noteStorage({
      outcome: 'hit',
      tags,
      freshMs: Math.max(0, leftMs),
      staleMs: Math.min(staleMs, remainingMs),
    });
    tracer?.publish();
    return leftMs <= 0;
  }

  private sendMiss(
    visit: Visit,
    { page, obstacle, serverTiming }: Rendering,
    isJoined: boolean,
    compressed?: Compressed,
  ): Obstacle | undefined {
    // The stand-in request may have been denied or sent to sign in, where a visitor with credentials would
    // not be.
    if (!page || (obstacle === 'status' && hasCredentials(visit.req))) return obstacle;
    if (visit.res.headersSent) return undefined;
    const outcome = obstacle ? `detail=${obstacle}` : 'stored';
    setCacheStatus(visit, `fwd=uri-miss; ${isJoined ? 'collapsed; ' : ''}${outcome}`);
    // A joined render began before this request did. `Age` tells the prefetching browser so, as on a hit.
    if (isJoined && isPrefetch(visit.req)) visit.res.setHeader('Age', 0);
    // An overtaken page may reach a CDN after the purge that was meant for it, so no CDN may keep it.
    const isDegraded = obstacle === 'failed' || obstacle === 'overtaken';
    sendPage(visit, page, this.site.options, { isDegraded, serverTiming, compressed });
    return undefined;
  }
}
