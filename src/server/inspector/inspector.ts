import { subscribe } from 'node:diagnostics_channel';
import type { Request, RequestHandler } from 'express';
import { OWN_CALL_HEADER } from '../fetch/origin.js';
import { CHANNEL, type PageTrace } from '../trace/types.js';
import { validate } from '../validate.js';
import { renderInspector } from './view.js';

const KEPT_RENDERS = 50;

/**
 * A loopback address is not enough: a proxy on this machine has one too, as does a request for a rebound DNS
 * name.
 */
function isLocal({ socket, headers }: Request): boolean {
  const relayed = ['forwarded', 'x-forwarded-for', 'x-real-ip', OWN_CALL_HEADER];
  return (
    /^(::1|(::ffff:)?127\.[\d.]+)$/.test(socket.remoteAddress ?? '') &&
    /^(([\w-]+\.)*localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/i.test(headers.host ?? '') &&
    !relayed.some((name) => name in headers)
  );
}

/**
 * A page for development that draws the loads of the last 50 renders. Mount it before `ssr`. `inspector()`
 * throws in production, and the page is served only on loopback.
 *
 * @example if (process.env.NODE_ENV !== 'production') app.use(inspector());
 */
export function inspector(
  options: {
    /** The path at which the inspector is served. Default `'/_headwater'`. */
    path?: string;
  } = {},
): RequestHandler {
  validate('inspector(): ', options, {
    path: [
      'a path, such as "/_headwater"',
      (value) => typeof value === 'string' && value.startsWith('/'),
    ],
  });
  if (process.env.NODE_ENV === 'production') {
    throw new Error(
      'inspector() is for development. Mount it only when NODE_ENV is not "production".',
    );
  }
  const { path = '/_headwater' } = options;
  const traces = new Map<number, PageTrace>();
  let latestId = 0;
  subscribe(CHANNEL, (trace) => {
    traces.set((latestId += 1), trace as PageTrace);
    traces.delete(latestId - KEPT_RENDERS);
  });

  return function headwaterInspector(req, res, next) {
    if (req.path !== path || !['GET', 'HEAD'].includes(req.method)) return next();
    res.set('Cache-Control', 'no-store');
    if (!isLocal(req))
      return void res.status(403).type('text').send('The inspector answers only on localhost.');
    res.set(
      'Content-Security-Policy',
      "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    );
    const id = /[?&]id=(\d+)/.exec(req.url)?.[1];
    res.type('html').send(renderInspector(traces, id ? Number(id) : latestId));
  };
}
