// The page server, and what is measured inside it. Each message from run.mjs asks for a report.
import { once } from 'node:events';
import { createServer, IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { queryObjects } from 'node:v8';
import { createApp } from './app.mjs';
import { sharedCalls } from './procedures.mjs';

const settings = JSON.parse(process.argv[2]);
const { deadlineMs } = settings;
/** Longer than an idle connection stays in the fetch client's pool. */
const POOL_MS = 4500;

const totals = { unhandled: 0, warnings: 0, overdue: 0, slowestMs: 0, mostOpen: 0, errors: {} };
let open = 0;
let connections = 0;

function complain(kind, error) {
  if ((totals[kind] += 1) === 1) console.error(error);
}
process.on('unhandledRejection', (error) => complain('unhandled', error));
process.on('uncaughtException', (error) => complain('unhandled', error));
process.on('warning', (warning) => {
  if (warning.name !== 'ExperimentalWarning') complain('warnings', warning);
});

/** Times each response. bench/README.md explains "overdue". */
const around = (middleware) => (req, res, next) => {
  const startedAt = performance.now();
  open += 1;
  totals.mostOpen = Math.max(totals.mostOpen, open);
  middleware(req, res, next);
  const check = () => (totals.overdue += Number(!res.writableEnded && !res.destroyed));
  const timer = setTimeout(() => setImmediate(() => setImmediate(check)), deadlineMs);
  res.on('close', () => {
    open -= 1;
    clearTimeout(timer);
    totals.slowestMs = Math.max(totals.slowestMs, performance.now() - startedAt);
  });
};

function onError(_error, { phase }) {
  totals.errors[phase] = (totals.errors[phase] ?? 0) + 1;
}

const Timeout = setTimeout(() => {}).constructor;

/** Collects garbage, then counts objects. It also finds those that would not keep Node running. */
const census = () => ({
  sockets: queryObjects(Socket),
  timers: queryObjects(Timeout),
  messages: queryObjects(IncomingMessage),
});

async function report() {
  const giveUpAt = performance.now() + 10 * deadlineMs;
  do await sleep(50);
  while (open + sharedCalls.running + connections > 0 && performance.now() < giveUpAt);
  await new Promise(setImmediate);
  const active = process.getActiveResourcesInfo().filter((type) => /TCPSocket|Timeout/.test(type));

  await sleep(POOL_MS);
  await new Promise(setImmediate);
  const alive = Object.entries(census()).map(([kind, count]) => [kind, count - atStart[kind]]);
  const { heapUsed } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  totals.cpuMs = (user + system) / 1000;
  process.send({ ...totals, active: active.length, alive: Object.fromEntries(alive), heapUsed });
}

// Node accepts one connection for each listener in each turn of its event loop. With one listener,
// visitors would queue outside a busy server, and it would never hold them all at once.
const app = await createApp(settings, { around, onError });
const servers = Array.from({ length: 25 }, () =>
  createServer({ keepAliveTimeout: 0 }, app)
    .on('connection', (socket) => {
      connections += 1;
      socket.on('close', () => (connections -= 1));
    })
    .listen(0, '127.0.0.1'),
);
await Promise.all(servers.map((server) => once(server, 'listening')));

// Node makes these sockets on first use.
void [process.stdout, process.stderr];
await sleep(10);
await new Promise(setImmediate);
const atStart = census();
process.send(servers.map((server) => server.address().port));

process.on('message', report);
process.on('disconnect', () => process.exit());
