// Answers a request from the stored pages, or says why it needs an ordinary one.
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

/** RFC 9211. */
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

  /** Gives nothing if it has answered. */
  serve(visit: Visit): Obstacle | Promise<Obstacle | undefined> {
    const req = visit.req as RequestWithVariant;
    if (!isReading(req)) return 'method';
    if (visit.res.statusCode !== 200) return 'preset';
    const { variant: choose } = this.site.options;
    const variant = choose ? choose(req) : !hasCredentials(req) && '';
    // There is no telling what any but the empty one was made from.
    if (variant !== '') for (const header of CREDENTIALS) privacyOf(req).noteMayForward(header);
    if (variant === false) return 'variant';
    expectThat(
      typeof variant === 'string',
      'The result of pageCache.variant()',
      'a string or false',
      variant,
    );
    req.variant = variant;
    return this.answer(visit, addressOf(visit, req, variant, this.site.options.ignoreQuery));
  }

  /** To be told of the ordinary page that a request got instead. */
  noteOrdinary(visit: Visit, obstacle: Obstacle, { tags, tracer }: Finished): void {
    const { tagsHeader } = this.site.options;
    setCacheStatus(visit, `fwd=${obstacle === 'method' ? 'method' : 'bypass'}; detail=${obstacle}`);
    if (tagsHeader) setTagsHeader(visit.res, tagsHeader, tags(), privacyOf(visit.req));
    tracer?.noteStorage({ outcome: 'not stored', reason: OBSTACLES[obstacle] });
  }

  private async answer(visit: Visit, address: Address): Promise<Obstacle | undefined> {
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
      const setback = renders.setbackOf(key);
      if (setback) return setback;
      const turn = renders.join(key, lookup, order, since);
      if ('value' in turn) {
        const rendering = await turn.value;
        // With nobody waiting, a second render can wait for what this one did not.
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

  /** Tells whether the page was stale. */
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
    // Where nobody is refused or sent to sign in, this visitor may well not be.
    if (!page || (obstacle === 'status' && hasCredentials(visit.req))) return obstacle;
    if (visit.res.headersSent) return undefined;
    const outcome = obstacle ? `detail=${obstacle}` : 'stored';
    setCacheStatus(visit, `fwd=uri-miss; ${isJoined ? 'collapsed; ' : ''}${outcome}`);
    // The render began before this request did.
    if (isJoined && isPrefetch(visit.req)) visit.res.setHeader('Age', 0);
    // After an invalidation, a CDN's purge may have come and gone.
    const isDegraded = obstacle === 'failed' || obstacle === 'overtaken';
    sendPage(visit, page, this.site.options, { isDegraded, serverTiming, compressed });
    return undefined;
  }
}
