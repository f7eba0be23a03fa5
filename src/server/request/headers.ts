import type { ServerResponse } from 'node:http';
import { findUsage } from '../fetch/credentials.js';
import { toServerTiming } from '../trace/serverTiming.js';
import type { Verdict } from '../walk/verdict.js';
import type { Page } from './page.js';

const listOf = (res: ServerResponse, name: string): string[] =>
  String(res.getHeader(name) ?? '')
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);

/** Headers that tell a CDN to cache, whatever Cache-Control says. */
const CDN_HEADER = /^(surrogate-control|(.+-)?cdn-cache-control|x-accel-expires)$/;

/** Percent-encodes what a header cannot hold, and leaves existing escapes alone. */
export const toHeaderUrl = (url: string): string =>
  url.replace(/[^\x21-\x7e]+|["<>\\`]|%(?![\da-f]{2})/gi, (text) =>
    encodeURI(Buffer.from(text).toString()),
  );

/** Earlier middleware's Cache-Control stands, unless the page turned out less shareable than that. */
function setCaching({ req, res }: Page, isDegraded: boolean): void {
  const { isPrivate, hasRelayed, vary } = findUsage(req) ?? {};
  const set = (value: string): unknown => res.setHeader('Cache-Control', value);
  if (hasRelayed || (isPrivate && isDegraded)) set('private, no-store');
  else if (isDegraded) set('no-store');
  else if (isPrivate) {
    const kept = listOf(res, 'Cache-Control').filter(
      (one) => !/^(public|private|s-maxage)\b/i.test(one),
    );
    set(['private', ...kept].join(', '));
  } else if (!res.hasHeader('Cache-Control')) set('no-cache');

  if (hasRelayed || isPrivate || isDegraded) {
    for (const name of res.getHeaderNames()) if (CDN_HEADER.test(name)) res.removeHeader(name);
  }
  if (!vary?.size) return;
  const names = new Map(
    [...vary, ...listOf(res, 'Vary')].map((name) => [name.toLowerCase(), name]),
  );
  if (!names.has('*')) res.setHeader('Vary', [...names.values()].join(', '));
}

export function setHeaders(page: Page, { status, location, isDegraded }: Verdict): void {
  const { res, tracer, settings } = page;
  res.statusCode = status;
  res.setHeader('Content-Type', 'text/html; charset=utf-8');
  if (location !== undefined) res.setHeader('Location', toHeaderUrl(location));
  setCaching(page, isDegraded);
  if (!tracer) return;
  tracer.trace.status = status;
  if (settings.serverTiming) res.appendHeader('Server-Timing', toServerTiming(tracer.trace));
}

/** For a failure that the app's error handler will answer, with any relayed cookie still set. */
export const setFailureHeaders = (page: Page): void => setCaching(page, true);
