// The soak of stored pages: two page servers and a Redis Cluster. This process is the visitors, the API and the
// editor who changes its items. docs/benchmarks.md has the method.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { startCluster } from './cluster.mjs';
import { roll } from './dice.mjs';
import { checkHeap, finish, list, readFlags, start } from './harness.mjs';
import { require } from './packages.mjs';

const { request } = require('undici');

const flags = readFlags({
  requests: 50_000,
  concurrency: 50,
  'warm-up': 10_000,
  seed: 1,
  'max-seconds': 900,
});
const ITEMS = 30;
const pick = (count, ...parts) => Math.floor(roll(flags.seed, ...parts) * count);

/** By item: its version at the API, and the newest whose invalidation has resolved. */
const [versions, confirmed] = [Array(ITEMS).fill(0), Array(ITEMS).fill(0)];
const counts = {
  hit: 0,
  stale: 0,
  stored: 0,
  bypass: 0,
  failed: 0,
  unavailable: 0,
  invalidations: 0,
  refused: 0,
  faults: 0,
  outage: 0,
  drained: 0,
};
const wrong = { mixed: 0, outdated: 0, broken: 0, dropped: 0 };
const trouble = { isApiDown: false, apiDelayMs: 0 };

let calls = 0;
const FAULTS = [() => {}, (res) => res.socket.resetAndDestroy(), (res) => res.writeHead(500).end()];
const api = createServer({ keepAliveTimeout: 0 }, (req, res) => {
  if (trouble.isApiDown)
    return ((counts.outage += 1), res.writeHead(503, { 'Retry-After': 1 }).end());
  const fault = FAULTS[pick(200, 'fault', (calls += 1))];
  if (fault) return ((counts.faults += 1), fault(res));
  const item = req.url.slice(1);
  const text =
    item === 'me' ? (req.headers.cookie ?? 'nobody') : `${item}:${versions[item.slice(4)]}`;
  setTimeout(() => res.end(JSON.stringify(text)), trouble.apiDelayMs + pick(20, 'delay', calls));
}).listen(0, '127.0.0.1');
await once(api, 'listening');

const nodes = await startCluster();
const settings = { apiUrl: `http://127.0.0.1:${api.address().port}`, redisPort: nodes[0].port };
const CLIENTS = ['node-redis', 'ioredis'];
const startServer = (client) => start('./fleetServer.mjs', { ...settings, client });
/** Those that the load balancer sends to. */
const servers = await Promise.all(CLIENTS.map(startServer));
const lastReports = [];
const originOf = ({ ports }) => `http://127.0.0.1:${ports[0]}`;

/** Picks the server for one request, and counts it. */
function originFor(...parts) {
  const server = servers[pick(2, 'server', ...parts)];
  server.sent = (server.sent ?? 0) + 1;
  return originOf(server);
}

/** Closing a server resets the connections that it has yet to accept, so a load balancer waits for those. */
async function untilAllArrived(server) {
  for (let tries = 0; tries < 500; tries += 1) {
    const { body } = await request(`${originOf(server)}/arrived`);
    if ((await body.json()) >= (server.sent ?? 0)) return;
    await sleep(20);
  }
}

async function edit(id) {
  const item = pick(ITEMS, 'edit', id);
  const version = (versions[item] += 1);
  const { statusCode, body } = await request(`${originFor('edit', id)}/invalidate/item${item}`, {
    method: 'POST',
  });
  if (statusCode === 204) confirmed[item] = Math.max(confirmed[item], version);
  counts[statusCode === 204 ? 'invalidations' : 'refused'] += 1;
  await body.dump();
}

/** A fifth are signed in, the rest have a cookie that should not matter, and a twentieth have a new URL. */
async function visit(id) {
  const shelf = pick(ITEMS, 'shelf', id);
  const items = [shelf, (shelf + 7) % ITEMS, (shelf + 19) % ITEMS];
  const path =
    items.map((item) => `/item${item}`).join('') + (pick(20, 'crawl', id) ? '' : `?from=${id}`);
  const isSignedIn = pick(5, 'session', id) === 0;
  const cookie = `${isSignedIn ? 'session' : 'tracking'}=visitor-${id}`;
  const least = [...confirmed];
  const { statusCode, headers, body } = await request(originFor(id) + path, {
    headers: { cookie },
  });
  const html = await body.text();

  const shown = [...html.matchAll(/item(\d+):(\d+)/g)];
  const isWhole =
    items.every((item) => html.includes(`<p>item${item}:`)) &&
    (!isSignedIn || html.includes(`<p>${cookie}</p>`));
  const faults = {
    mixed: [...html.matchAll(/visitor-(\d+)/g)].some(([, other]) => Number(other) !== id),
    outdated: shown.some(([, item, version]) => Number(version) < least[item]),
    broken: statusCode === 200 ? !isWhole : ![502, 504].includes(statusCode),
  };
  for (const fault in faults) {
    if (faults[fault] && (wrong[fault] += 1) === 1)
      console.error(`Visitor ${id} (${fault}):`, headers, html);
  }
  if (headers.connection === 'close') counts.drained += 1;
  const outcome = String(headers['cache-status']).replace('ttl=-', 'stale');
  for (const name in counts) if (outcome.includes(name)) counts[name] += 1;
}

/** A slow API leaves pages open when each old process gets its signal. */
async function restartServers() {
  for (const [at, client] of CLIENTS.entries()) {
    const [old, next] = [servers[at], await startServer(client)];
    trouble.apiDelayMs = 200;
    await sleep(300);
    servers[at] = next;
    await untilAllArrived(old);
    lastReports.push(await old.stop());
    trouble.apiDelayMs = 0;
  }
}

const limitMemory = (policy) =>
  Promise.all(
    nodes.map(async ({ send }) => {
      const used = /used_memory:(\d+)/.exec(await send('INFO', 'memory'))[1];
      await send(
        'CONFIG',
        'SET',
        'maxmemory-policy',
        policy ?? 'noeviction',
        'maxmemory',
        policy ? used : 0,
      );
    }),
  );

/** Each begins when that share of the visitors has come. */
const TROUBLES = [
  [0.1, () => (trouble.isApiDown = true)],
  [0.2, () => (trouble.isApiDown = false)],
  [0.3, () => limitMemory('noeviction')],
  [0.4, () => limitMemory('allkeys-lru')],
  [0.5, () => limitMemory()],
  [0.7, nodes[1].restartEmpty],
];

function noteDropped(error) {
  if ((wrong.dropped += 1) === 1) console.error(error);
}

async function sendVisitors(from, count, troubles) {
  const others = [];
  let next = from;
  async function lane() {
    while (next < from + count) {
      const id = next++;
      for (const [share, begin] of troubles)
        if (id === from + Math.floor(share * count)) others.push(begin());
      if (pick(40, 'edits', id) === 0) others.push(edit(id).catch(noteDropped));
      await visit(id).catch(noteDropped);
    }
  }
  await Promise.all(Array.from({ length: flags.concurrency }, lane));
  await Promise.all(others);
  return Promise.all(servers.map((server) => server.report()));
}

// The restart comes early, so that the same processes are measured warm and at the end.
const warm = await sendVisitors(0, flags.warmUp, [[0.1, restartServers]]);
const end = await sendVisitors(flags.warmUp, flags.requests, TROUBLES);
const total = (name) => [...lastReports, ...end].reduce((sum, report) => sum + report[name], 0);
const [unhandled, lostOwnCalls] = [total('unhandled'), total('lostOwnCalls')];
counts.refusedWrites = total('refusedWrites');

finish([
  [
    'Every kind of fault and outcome occurred',
    Object.values(counts).every((count) => count > 0),
    list(counts),
  ],
  ['No page holds another visitor’s data', wrong.mixed === 0, `${wrong.mixed} do`],
  [
    'No page shows what was invalidated before it began',
    wrong.outdated === 0,
    `${wrong.outdated} do`,
  ],
  ['Every page is whole', wrong.broken === 0, `${wrong.broken} are not`],
  [
    'No page fails by a restart',
    wrong.dropped + lostOwnCalls === 0,
    `${wrong.dropped} connections and ${lostOwnCalls} calls did`,
  ],
  ['No unhandled rejection', unhandled === 0, `${unhandled} unhandled`],
  ...end.map((report, at) => checkHeap(warm[at], report)),
]);
