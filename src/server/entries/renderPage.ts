import type {
  IncomingHttpHeaders,
  IncomingMessage,
  OutgoingHttpHeaders,
  ServerResponse,
} from 'node:http';
import { singleton } from '../../shared/singleton.js';
import type { AppStore } from '../../shared/types.js';
import { expectThat } from '../../shared/values.js';
import { memoryCache } from '../cache/memoryCache.js';
import { settle, type PageOptions } from '../options.js';
import { anObject, type Rule } from '../validate.js';
import { toPageUrl } from './classify.js';
import { Deadline } from '../visit/deadline.js';
import { respond, runAndReport } from '../request/respond.js';
import { createStandIns } from '../visit/standIn.js';
import { createVisit } from '../visit/visit.js';

export interface RenderPageOptions<
  Store extends AppStore = AppStore,
  Prepared = unknown,
> extends PageOptions<Store, IncomingMessage, ServerResponse, Prepared> {
  /** The page's path and query. Default: that of `req`. */
  url?: string;
  /** The visitor's request. Without one, relative URLs need `fetch.baseUrl`. */
  req?: IncomingMessage;
  /** The visitor's headers, when there is no `req`. Default: none. */
  headers?: IncomingHttpHeaders;
  /** Aborts the render, which then rejects with the signal's reason. Default: none. */
  signal?: AbortSignal;
}

export interface RenderedPage {
  status: number;
  /** Names are in lower case, and `set-cookie` is an array. */
  headers: OutgoingHttpHeaders;
  /** Empty for a redirect. */
  html: string;
}

const rules: Record<string, Rule> = {
  url: ['a path', (value) => typeof value === 'string'],
  req: anObject,
  headers: anObject,
  signal: anObject,
};

/**
 * Renders one page without Express. It rejects where `ssr` would call `next(error)`. It has no plans
 * and no late data.
 *
 * @example const { status, headers, html } = await renderPage({ url: '/', createStore, render });
 */
export async function renderPage<Store extends AppStore, Prepared = unknown>(
  options: RenderPageOptions<Store, Prepared>,
): Promise<RenderedPage> {
  const defaultCache = (): ReturnType<typeof memoryCache> => singleton('defaultCache', memoryCache);
  const settings = settle('renderPage()', options as PageOptions, rules, defaultCache);
  const { signal, url: target = options.req?.url } = options;
  expectThat(target, 'renderPage(): url', 'a path, such as "/"', target);
  signal?.throwIfAborted();
  const url = toPageUrl(target);
  if (url === undefined) {
    return { status: 400, headers: { 'content-type': 'text/plain' }, html: 'Malformed URL' };
  }

  const headers = Object.entries(options.headers ?? {}).map(([name, value]) => [
    name.toLowerCase(),
    value,
  ]);
  const { req, res } = createStandIns(url, Object.fromEntries(headers) as IncomingHttpHeaders);
  const request = { url, req: options.req ?? req, res };
  const visit = runAndReport(settings, request, () => createVisit(settings, request));
  const deadline = new Deadline(settings.timeoutMs);
  const leave = (): void => deadline.end('left');
  signal?.addEventListener('abort', leave);
  let html: string | undefined;
  try {
    await respond(settings, visit, deadline, { send: (whole) => (html = whole) });
  } finally {
    signal?.removeEventListener('abort', leave);
  }
  if (html !== undefined) return { status: res.statusCode, headers: { ...res.getHeaders() }, html };
  throw (
    signal?.reason ??
    new Error('renderPage(): prepare() or render() wrote to res. Only set headers.')
  );
}
