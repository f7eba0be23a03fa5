// The load generator: a closed loop over keep-alive connections to loopback.
import { Pool } from 'undici';

const PAGE_TIMEOUT_MS = 30_000;

/** A crawler never asks for one URL twice. */
let crawled = 0;

/** Through undici's lowest level, or the load itself would be the limit for a stored page. */
const getPage = (pool, request) =>
  new Promise((resolve, reject) => {
    const page = { chunks: [] };
    pool.dispatch(request, {
      onRequestStart() {},
      onResponseStart: (_controller, status) => (page.status = status),
      onResponseData: (_controller, chunk) => page.chunks.push(chunk),
      onResponseEnd: () => resolve(page),
      onResponseError: (_controller, error) => reject(error),
    });
  });

function holds(body, markup) {
  const at = body.indexOf(markup.subarray(0, 16));
  return at >= 0 && markup.equals(body.subarray(at, at + markup.length));
}

/** Asks for `page` until `maxPages` or `durationMs` is reached. Every response must hold `page.markup`. */
export async function visit(server, page, { connections, durationMs, maxPages = 50_000 }) {
  const limits = { connections, headersTimeout: PAGE_TIMEOUT_MS, bodyTimeout: PAGE_TIMEOUT_MS };
  const pool = new Pool(`http://127.0.0.1:${server.port}`, limits);
  const headers = { accept: 'text/html', ...(page.cookie && { cookie: page.cookie }) };
  const base = `${server.route ?? '/catalogue'}/${page.slug}`;
  const latenciesMs = [];
  const startedAt = performance.now();
  let pages = 0;
  let bytes;

  async function loop() {
    while (pages < maxPages && performance.now() - startedAt < durationMs) {
      pages += 1;
      const path = page.isCrawled ? `${base}?page=${(crawled += 1)}` : base;
      const sentAt = performance.now();
      const { status, chunks } = await getPage(pool, { method: 'GET', path, headers });
      latenciesMs.push(performance.now() - sentAt);
      const body = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      if (status !== 200 || !holds(body, page.markup)) {
        const start = body.subarray(0, 1000);
        throw new Error(`${server.id}: ${base} is not whole (status ${status}):\n${start}`);
      }
      bytes = body.length;
    }
  }

  try {
    await Promise.all(Array.from({ length: connections }, loop));
    return { pages, bytes, latenciesMs, elapsedMs: performance.now() - startedAt };
  } finally {
    await pool.destroy();
  }
}
