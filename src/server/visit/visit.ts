import type { IncomingMessage, ServerResponse } from 'node:http';
import { checkAssets, type Assets } from './assets.js';

/** A request that has been found to be for a page. */
export interface PageRequest {
  /** The path and query. */
  readonly url: string;
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
}

/** The request, with what the app's options say about it. */
export interface Visit extends PageRequest {
  readonly nonce: string | undefined;
  readonly assets: Assets;
}

export function createVisit(
  settings: {
    nonce?(req: IncomingMessage, res: ServerResponse): string | undefined;
    assets?: Assets | ((req: IncomingMessage, res: ServerResponse) => Assets);
  },
  { url, req, res }: PageRequest,
): Visit {
  const nonce = settings.nonce?.(req, res);
  let { assets = {} } = settings;
  if (typeof assets === 'function') {
    assets = assets(req, res);
    checkAssets('assets(): ', assets);
  }
  return { url, req, res, nonce, assets };
}
