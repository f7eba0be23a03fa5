// The load generator: a closed loop over keep-alive connections to loopback.
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { openConnection } from './connection.mjs';

/** A crawler never asks for one URL twice. */
let crawled = 0;

export function holds(body, markup) {
  const at = body.indexOf(markup.subarray(0, 16));
  return at >= 0 && markup.equals(body.subarray(at, at + markup.length));
}

const DECODERS = { br: brotliDecompressSync, gzip: gunzipSync };
let lastDecoded;

/** The same bytes are decoded once, or the load would cost more than the server does. */
function decode({ body, encoding }) {
  if (!lastDecoded?.from.equals(body))
    lastDecoded = { from: Buffer.from(body), to: DECODERS[encoding](body) };
  return lastDecoded.to;
}

/**
 * Asks for the page's paths in turn until `maxPages` or `durationMs` is reached, and then for the rest
 * of them, so that every round has the same mix. Every response must hold its markup.
 */
export async function visit(server, page, { connections, durationMs, maxPages = 50_000 }) {
  const { cookie, turns } = page;
  const { accepts, route = '/catalogue' } = server;
  const headers = {
    accept: 'text/html',
    ...(cookie && { cookie }),
    ...(accepts && { 'accept-encoding': accepts }),
  };
  const pool = Array.from({ length: connections }, () => openConnection(server.port, headers));
  const latenciesMs = [];
  const startedAt = performance.now();
  let pages = 0;
  let bytes;

  const hasMore = () =>
    pages % turns.length > 0 || (pages < maxPages && performance.now() - startedAt < durationMs);

  async function loop({ get }) {
    while (hasMore()) {
      const turn = turns[pages % turns.length];
      pages += 1;
      const path = turn.path.replace('/catalogue', route).replaceAll('#', (crawled += 1));
      const sentAt = performance.now();
      const response = await get(path);
      latenciesMs.push(performance.now() - sentAt);
      const body = accepts ? decode(response) : response.body;
      if (response.status !== 200 || !holds(body, turn.markup)) {
        const start = body.subarray(0, 1000);
        throw new Error(
          `${server.id}: ${path} is not whole (status ${response.status}):\n${start}`,
        );
      }
      bytes = response.body.length;
    }
  }

  try {
    await Promise.all(pool.map(loop));
    return { pages, bytes, latenciesMs, elapsedMs: performance.now() - startedAt };
  } finally {
    for (const { close } of pool) close();
  }
}
