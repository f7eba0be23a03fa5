// The overload benchmark. docs/benchmarks.md has the method.
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inBench } from '../lib/bundle.mjs';
import { whileOnLoadCore } from '../lib/cores.mjs';
import { progress } from '../lib/progress.mjs';
import { median } from '../lib/stats.mjs';
import { tidy } from '../report/docs.mjs';
import { figure, table } from '../report/format.mjs';
import { buildServer } from '../server/build.mjs';
import { startServer } from '../server/processes.mjs';
import { pageFor } from '../server/suite.mjs';
import { visit } from '../server/visit.mjs';
import { finish, list, readFlags } from '../soak/harness.mjs';
import { arrive } from './arrivals.mjs';
import { drawPlot } from './plot.mjs';

const flags = readFlags({ rounds: 3, 'delay-ms': 30, 'max-seconds': 1800 }, [
  'no-docs',
  'shed-only',
]);

const SERVERS = {
  shed: {
    label: 'Headwater, shedAfterMs: 300',
    entry: 'headwater',
    env: { SHED: 'on' },
    capacityOf: 'plain',
  },
  plain: { label: 'Headwater', entry: 'headwater' },
  next: { label: 'Next.js Pages Router', next: 'next-pages' },
};
const LOADS = [0.5, 1, 3, 10];
const LOAD_MS = 10_000;
/** Until then a server that is collapsing still has good pages. */
const STEADY_FROM_MS = 4000;
const RECOVERY_MS = 2000;

const scenario = {
  paths: ['/catalogue/tools'],
  isHttp: true,
  delaysMs: Object.fromEntries(
    ['user', 'nav', 'category', 'list', 'offer'].map((name) => [name, flags.delayMs]),
  ),
};
const page = await pageFor(scenario);

const outcomesOf = (visitors) => Promise.all(visitors.map(({ outcome }) => outcome));
const countOf = (outcomes, kind) => outcomes.filter((one) => one === kind).length;

async function withServer(id, API_URL, work) {
  const { args, env } = await buildServer(SERVERS[id]);
  const server = await startServer({ id, args, env: { ...env, API_URL } });
  try {
    await server.ask('setScenario', scenario);
    return await work(server);
  } finally {
    server.stop();
  }
}

/** Pages a second, when 16 visitors each ask again at once. */
async function capacityOf(server) {
  const rates = [];
  for (const durationMs of [10_000, 4000, 4000, 4000]) {
    const { pages, elapsedMs } = await visit(server, page, { connections: 16, durationMs });
    rates.push((1000 * pages) / elapsedMs);
  }
  return median(rates.slice(1));
}

/** Waits until it has worked off what it was left with. */
async function untilIdle(server) {
  for (let before = -Infinity, now; (now = await server.ask('cpuMs')) - before > 50; before = now)
    await sleep(500);
}

async function measure(server, capacity, load, seed) {
  const send = (times, durationMs) =>
    arrive(server.port, page, { perSecond: times * capacity, durationMs, seed });
  const during = await send(load, LOAD_MS);
  await sleep(RECOVERY_MS);
  const after = await outcomesOf(await send(0.5, 2000));
  const steady = await outcomesOf(during.filter(({ atMs }) => atMs >= STEADY_FROM_MS));
  await untilIdle(server);
  progress(
    list(
      Object.fromEntries(
        ['good', 'shed', 'left', 'failed'].map((kind) => [kind, countOf(steady, kind)]),
      ),
    ),
  );
  return {
    goodPerSecond: (1000 * countOf(steady, 'good')) / (LOAD_MS - STEADY_FROM_MS),
    shed: countOf(await outcomesOf(during), 'shed'),
    goodAfter: countOf(after, 'good') / after.length,
  };
}

/** Gives its capacity, and what each round measured at each load. */
async function run(id, API_URL) {
  progress(`${id}: finding its capacity`);
  const capacity = await withServer(SERVERS[id].capacityOf ?? id, API_URL, capacityOf);
  return withServer(id, API_URL, async (server) => {
    await visit(server, page, { connections: 1, durationMs: 2000 });
    await arrive(server.port, page, { perSecond: capacity / 2, durationMs: 12_000, seed: 0 });
    await untilIdle(server);
    const rounds = LOADS.map(() => []);
    for (let round = 1; round <= flags.rounds; round += 1) {
      for (const [at, load] of LOADS.entries()) {
        progress(`${id}: round ${round} at ${load}×`);
        rounds[at].push(await measure(server, capacity, load, round));
      }
    }
    const middle = (name) => rounds.map((all) => median(all.map((one) => one[name])));
    const [good, goodAfter] = [middle('goodPerSecond'), middle('goodAfter')];
    return { ...SERVERS[id], capacity, rounds, good, goodAfter };
  });
}

const results = await whileOnLoadCore(async () => {
  const api = await startServer({
    id: 'API',
    args: [inBench('server/api.mjs')],
    isMeasured: false,
  });
  try {
    await api.ask('setScenario', scenario);
    const all = [];
    for (const id of flags.shedOnly ? ['shed'] : Object.keys(SERVERS))
      all.push(await run(id, `http://127.0.0.1:${api.port}`));
    return all;
  } finally {
    api.stop();
  }
});

const percent = (share) => `${Math.round(100 * share)}%`;
const rows = results.map(({ label, capacity, good, goodAfter }) => ({
  '': label,
  Capacity: figure(capacity),
  ...Object.fromEntries(LOADS.map((load, at) => [`${load}×`, figure(good[at])])),
  'Good, 2 s after 10×': percent(goodAfter.at(-1)),
}));
console.log(await tidy(table(rows)));
if (!flags.noDocs) writeFileSync(inBench('../docs/images/overload.svg'), drawPlot(results, LOADS));

const [{ capacity, good, rounds }] = results;
// Random arrivals at 1× give fewer good pages than the closed loop does, so this takes the larger.
const atCapacity = Math.max(capacity, good[1]);
const shedAtHalf = rounds[0].reduce((sum, { shed }) => sum + shed, 0);
const worstAfter = Math.min(...rounds.flat().map(({ goodAfter }) => goodAfter));
finish([
  [
    'At 3×, at least 80% of the good pages at capacity',
    good[2] >= 0.8 * atCapacity,
    percent(good[2] / atCapacity),
  ],
  ['At 10×, at least 50%', good[3] >= 0.5 * atCapacity, percent(good[3] / atCapacity)],
  ['At 0.5×, nothing is shed', shedAtHalf === 0, `${shedAtHalf} are`],
  ['2 s after each load, every page is good', worstAfter === 1, `${percent(worstAfter)} at worst`],
]);
