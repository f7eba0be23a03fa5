// What any stage may need to know of a request.
import type { Request } from 'express';

/** A page's request. An app that declares a `variant` of its own keeps that type. */
export type RequestWithVariant = 'variant' extends keyof Request
  ? Request
  : Request & {
      /** What `pageCache.variant` gave for this request, if that was a string. */
      variant?: string;
    };

export const READING_METHODS = ['GET', 'HEAD'];

/** A request with any other method may change something, so its page must not be reused. */
export const isReading = ({ method = 'GET' }: { method?: string }): boolean =>
  READING_METHODS.includes(method);

/** Whether a render failed only because it decoded a query that cannot be decoded. */
export function isMalformedQuery(error: unknown, url: string): boolean {
  try {
    if ((error as Error | undefined)?.name === 'URIError') decodeURIComponent(url);
    return false;
  } catch {
    return true;
  }
}

export const hasCredentials = ({ headers }: Pick<Request, 'headers'>): boolean =>
  headers.cookie !== undefined || headers.authorization !== undefined;

/** A request of `prefetchPage`'s, or of a browser's own prefetching. */
export const isPrefetch = ({ headers }: Pick<Request, 'headers'>): boolean =>
  headers.purpose === 'prefetch';
