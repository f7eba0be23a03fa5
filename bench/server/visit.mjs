// The load generator: a closed loop over keep-alive connections to loopback.
import { openConnection } from './connection.mjs';

/** A crawler never asks for one URL twice. */
let crawled = 0;

export function holds(body, markup) {
  const at = body.indexOf(markup.subarray(0, 16));
  return at >= 0 && markup.equals(body.subarray(at, at + markup.length));
}

/** Asks for `page` until `maxPages` or `durationMs` is reached. Every response must hold `page.markup`. */
export async function visit(server, page, { connections, durationMs, maxPages = 50_000 }) {
  const headers = { accept: 'text/html', ...(page.cookie && { cookie: page.cookie }) };
  const pool = Array.from({ length: connections }, () => openConnection(server.port, headers));
  const base = `${server.route ?? '/catalogue'}/${page.slug}`;
  const latenciesMs = [];
  const startedAt = performance.now();
  let pages = 0;
  let bytes;

  async function loop({ get }) {
    while (pages < maxPages && performance.now() - startedAt < durationMs) {
      pages += 1;
      const path = page.isCrawled ? `${base}?page=${(crawled += 1)}` : base;
      const sentAt = performance.now();
      const { status, body } = await get(path);
      latenciesMs.push(performance.now() - sentAt);
      if (status !== 200 || !holds(body, page.markup)) {
        const start = body.subarray(0, 1000);
        throw new Error(`${server.id}: ${base} is not whole (status ${status}):\n${start}`);
      }
      bytes = body.length;
    }
  }

  try {
    await Promise.all(pool.map(loop));
    return { pages, bytes, latenciesMs, elapsedMs: performance.now() - startedAt };
  } finally {
    for (const { close } of pool) close();
  }
}
