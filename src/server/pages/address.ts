// An address holds all that a stored page may depend on. Both the page's key and the stand-in request that
// renders it are made from the address alone, so nothing else of a visitor can reach the page.
import { hash } from 'node:crypto';
import type { Request, Response } from 'express';
import type { Assets } from '../visit/assets.js';
import {
  createStandIns,
  applyExpressPrototypes,
  localEndOf,
  type ExpressApp,
} from '../visit/standIn.js';
import type { PageRequest, Visit } from '../visit/visit.js';
import { withoutIgnored } from './ignoreQuery.js';

export interface Address {
  protocol: string;
  host: string | undefined;
  url: string;
  /** What Express's routing made of the URL. */
  route: Pick<Request, 'url' | 'baseUrl' | 'params'>;
  variant: string;
  assets: Assets;
  hasNonce: boolean;
}

/** The request's host: `X-Forwarded-Host` if Express has been told to trust it, and otherwise `Host`. */
function hostOf(req: Request): string | undefined {
  const { host, 'x-forwarded-host': hosts } = req.headers;
  const forwarded = hosts && String(hosts).split(',', 1)[0]!.trim();
  return forwarded && forwarded.replace(/:\d+$/, '') === req.hostname ? forwarded : host;
}

export function addressOf(
  { url, assets, nonce }: Visit,
  req: Request,
  variant: string,
  ignoreQuery?: readonly string[],
): Address {
  const route = {
    url: withoutIgnored(req.url, ignoreQuery),
    baseUrl: req.baseUrl,
    params: req.params,
  };
  return {
    protocol: req.protocol,
    host: hostOf(req),
    url: withoutIgnored(url, ignoreQuery),
    route,
    variant,
    assets,
    hasNonce: Boolean(nonce),
  };
}

export const keyOf = (address: Address): string =>
  hash('sha256', JSON.stringify(address), 'base64url');

/** Makes the stand-in request for a stored page. `placeholder` takes the nonce's place in `res.locals`. */
export function createStandInVisit(
  { protocol, host, url, route, variant }: Address,
  visit: Visit,
  placeholder: string | undefined,
): PageRequest {
  const { app } = visit.req as Request;
  const { req, res } = createStandIns(url, host ? { host } : {}, localEndOf(visit.req));
  applyExpressPrototypes(app as unknown as ExpressApp, req, res);
  Object.assign(req, JSON.parse(JSON.stringify(route)), { originalUrl: url, variant });
  Object.defineProperty(req, 'protocol', { value: protocol });
  // Express 5 parses the query when it is read, and Express 4 in a middleware.
  if (!('query' in req)) {
    Object.assign(req, { query: app.get('query parser fn')(/\?(.*)/s.exec(url)?.[1] ?? '') });
  }
  for (const [name, value] of Object.entries((visit.res as Response).locals)) {
    if (placeholder && value === visit.nonce) (res as Response).locals[name] = placeholder;
  }
  return { url, req, res };
}
