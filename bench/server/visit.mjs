// The load generator: a closed loop over keep-alive connections to loopback.
import { Agent, get } from 'node:http';

const PAGE_TIMEOUT_MS = 30_000;

/** A crawler never asks for one URL twice. */
let crawled = 0;

const getPage = (options) =>
  new Promise((resolve, reject) => {
    const request = get(options, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('end', () => resolve({ status: response.statusCode, chunks }));
      response.on('error', reject);
    });
    request.on('timeout', () => request.destroy(new Error('A page timed out.')));
    request.on('error', reject);
  });

function holds(body, markup) {
  const at = body.indexOf(markup.subarray(0, 16));
  return at >= 0 && markup.equals(body.subarray(at, at + markup.length));
}

/** Asks for `page` until `maxPages` or `durationMs` is reached. Every response must hold `page.markup`. */
export async function visit(server, page, { connections, durationMs, maxPages = 50_000 }) {
  const agent = new Agent({ keepAlive: true, timeout: PAGE_TIMEOUT_MS });
  const headers = { accept: 'text/html', ...(page.cookie && { cookie: page.cookie }) };
  const base = `${server.route ?? '/catalogue'}/${page.slug}`;
  const options = { agent, host: '127.0.0.1', port: server.port, headers };
  const latenciesMs = [];
  const startedAt = performance.now();
  let pages = 0;
  let bytes;

  async function loop() {
    while (pages < maxPages && performance.now() - startedAt < durationMs) {
      pages += 1;
      const path = page.isCrawled ? `${base}?page=${(crawled += 1)}` : base;
      const sentAt = performance.now();
      const { status, chunks } = await getPage({ ...options, path });
      latenciesMs.push(performance.now() - sentAt);
      const body = Buffer.concat(chunks);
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
    agent.destroy();
  }
}
