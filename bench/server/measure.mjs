// One round of one contender.
import { median } from '../lib/stats.mjs';
import { visit } from './visit.mjs';

/** Enough to keep one core busy, and few enough that the slowest contender ends a round soon. */
const CONNECTIONS = 4;

/** The compiler optimises by counting calls, so a slow server needs longer to get as warm. */
const WARM_PAGES = 1500;

/** Loads a server for `durationMs`, and a slow one for up to `extraMs` more. */
export async function warmUp(server, page, durationMs, extraMs) {
  const { pages } = await visit(server, page, { connections: CONNECTIONS, durationMs });
  const rest = { connections: CONNECTIONS, durationMs: extraMs, maxPages: WARM_PAGES - pages };
  await visit(server, page, rest);
}

export async function measureLoad(server, page, durationMs) {
  const callsBefore = await server.ask('calls');
  const cpuBefore = await server.ask('cpuMs');
  const run = await visit(server, page, { connections: CONNECTIONS, durationMs });
  return {
    cpuMs: ((await server.ask('cpuMs')) - cpuBefore) / run.pages,
    perSecond: (1000 * run.pages) / run.elapsedMs,
    pageBytes: run.bytes,
    calls: ((await server.ask('calls')) - callsBefore) / run.pages,
  };
}

/** Apart from `measureLoad`, because counting costs time. */
export async function measureMemory(server, page, durationMs) {
  await server.ask('startAllocations');
  const { pages } = await visit(server, page, { connections: 1, durationMs });
  return { allocatedBytes: (await server.ask('stopAllocations')) / pages };
}

/** One visitor at a time, to the last byte. */
export async function measureLatency(server, page, maxPages) {
  const { latenciesMs } = await visit(server, page, { connections: 1, durationMs: 5000, maxPages });
  return { latencyMs: median(latenciesMs) };
}
