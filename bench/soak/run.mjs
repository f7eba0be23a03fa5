// The soak test. docs/benchmarks.md has the method, and bench/README.md the flags.
import { checkHeap, finish, list, readFlags, start } from './harness.mjs';
import { createTally, sendVisitors } from './visitors.mjs';

const DEFAULTS = {
  requests: 50_000,
  concurrency: 200,
  'warm-up': 5000,
  seed: 1,
  'deadline-ms': 2000,
  'render-ms': 1000,
  'max-seconds': 1200,
};

async function runPhase(name, from, count, settings) {
  const tally = createTally();
  const startedAt = performance.now();
  const seconds = () => (performance.now() - startedAt) / 1000;
  const show = () => console.log(`${name}: ${tally.done} of ${count}, ${seconds().toFixed(0)} s`);
  const progress = setInterval(show, 5000);
  await sendVisitors(from, from + count, settings, tally);
  clearInterval(progress);
  show();
  return tally;
}

const APPS = ['toolkit', 'sagas', 'axios'];
const given = readFlags(DEFAULTS, ['no-timing', ...APPS]);
const flags = { ...given, app: APPS.find((name) => given[name]) ?? 'procedures' };
const api = await start('./api.mjs', flags);
const server = await start('./server.mjs', { ...flags, apiPort: api.ports[0] });
const settings = { ...flags, ports: server.ports };

const warmUp = await runPhase('Warm-up', 0, flags.warmUp, settings);
const warm = await server.report();
const soak = await runPhase('Soak', flags.warmUp, flags.requests, settings);
const end = await server.report();
const faults = await api.report();

const [mixed, bad] = [warmUp.mixed + soak.mixed, warmUp.bad + soak.bad];
const met = [200, 502, 504, 'left'].map((outcome) => soak.outcomes[outcome]);
const checks = [
  [
    'Every kind of fault and outcome occurred',
    [...met, soak.late, ...Object.values(faults)].every((count) => count > 0),
    `${list(soak.outcomes)}, with a late load: ${soak.late}`,
  ],
  ['No page holds another visitor’s data', mixed === 0, `${mixed} do`],
  ['Every page is whole', bad === 0, `${bad} are not`],
  [
    'No unhandled rejection',
    end.unhandled + end.warnings === 0,
    `${end.unhandled} unhandled, ${end.warnings} warnings`,
  ],
  !flags.noTiming && [
    'Every response within the deadline plus render time',
    end.overdue === 0 && end.slowestMs <= flags.deadlineMs + flags.renderMs,
    `${end.overdue} overdue; deadline ${flags.deadlineMs} ms, slowest ${end.slowestMs.toFixed(0)} ms ` +
      `at the server and ${soak.slowestMs.toFixed(0)} ms at the visitor`,
  ],
  [
    'No socket or timer left over',
    end.active === 0 && Object.values(end.alive).every((count) => count <= 0),
    `active: ${end.active}; in memory, ${list(end.alive)}`,
  ],
  checkHeap(warm, end),
].filter(Boolean);

console.log(`\nAPI      ${list(faults)}\nonError  ${list(end.errors)}`);
const cpuMs = (end.cpuMs - warm.cpuMs) / flags.requests;
console.log(`Server   ${cpuMs.toFixed(2)} ms of CPU a page, up to ${end.mostOpen} pages at once\n`);
finish(checks);
