import type { IncomingMessage } from 'node:http';
import { withoutQuery } from '../../shared/values.js';

/** Marks calls to the own origin, so that a call that matches no API route does not start a page render. */
export const OWN_CALL_HEADER = 'x-headwater-call';

/** The whole path, also under Express's mount points. */
export const pathOf = (req: IncomingMessage & { originalUrl?: string }): string =>
  withoutQuery(req.originalUrl ?? req.url ?? '/');

/**
 * What relative URLs resolve against: `baseUrl`, or the page's path at the local end of its socket.
 * Never the Host header, which the visitor chooses.
 */
export function findBase(req: IncomingMessage, baseUrl: string | undefined): URL | undefined {
  if (baseUrl) return new URL(baseUrl);
  const { localAddress, localPort } = req.socket ?? {};
  if (!localAddress || !localPort || 'encrypted' in req.socket) return undefined;
  const address = localAddress.replace(/^::ffff:(?=\d+\.)/i, '');
  const origin = `http://${address.includes(':') ? `[${address}]` : address}:${localPort}`;
  if (!URL.canParse(origin)) return undefined;
  const base = new URL(origin);
  // Assigned, not parsed: a path such as `//other.example` must not become the host.
  base.pathname = pathOf(req);
  return base;
}

export function resolveUrl(input: string, base: URL | undefined): URL {
  try {
    return new URL(input, base);
  } catch {
    // Node's own error quotes the URL, query and all.
    throw new TypeError(
      base || /^[a-z][a-z\d+.-]*:/i.test(input)
        ? 'fetchClient: the URL is not valid. Check how the procedure builds it.'
        : 'fetchClient: a relative URL needs somewhere to go, and this request did not come in on a ' +
            'plain TCP socket. Set fetch.baseUrl.',
    );
  }
}
