// The soak test. docs/benchmarks.md has the method and the flags.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { parseArgs } from 'node:util';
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

function fail(message) {
  console.error(`Soak: ${message}`);
  process.exit(1);
}

function readFlags() {
  const options = Object.fromEntries(Object.keys(DEFAULTS).map((key) => [key, { type: 'string' }]));
  const switches = { 'no-timing': { type: 'boolean' }, toolkit: { type: 'boolean' } };
  const { values } = parseArgs({ options: { ...options, ...switches } });
  const flags = {
    checksTiming: !values['no-timing'],
    app: values.toolkit ? 'toolkit' : 'procedures',
  };
  for (const [key, fallback] of Object.entries(DEFAULTS)) {
    const value = Number(values[key] ?? fallback);
    if (!Number.isSafeInteger(value) || value < 1) fail(`--${key} must be a whole number above 0.`);
    flags[key.replace(/-(.)/g, (_, letter) => letter.toUpperCase())] = value;
  }
  return flags;
}

const children = [];
process.on('exit', () => children.forEach((child) => child.kill()));

async function start(file, settings) {
  const child = fork(new URL(file, import.meta.url), [JSON.stringify(settings)], {
    env: { ...process.env, NODE_ENV: 'production' },
    execArgv: ['--disable-warning=ExperimentalWarning'],
  });
  children.push(child);
  child.on('exit', (code, signal) => fail(`${file} ended early (${signal ?? code}).`));
  const answer = async () => (await once(child, 'message'))[0];
  return { ports: await answer(), report: () => (child.send('report'), answer()) };
}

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

const list = (counts) =>
  Object.entries(counts)
    .map(([name, count]) => `${name}: ${count}`)
    .join(', ');
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(2)} MB`;

const flags = readFlags();
setTimeout(() => fail(`not done after ${flags.maxSeconds} s.`), flags.maxSeconds * 1000);
const api = await start('./api.mjs', flags);
const server = await start('./server.mjs', { ...flags, apiPort: api.ports[0] });
const settings = { ...flags, ports: server.ports };

const warmUp = await runPhase('Warm-up', 0, flags.warmUp, settings);
const warm = await server.report();
const soak = await runPhase('Soak', flags.warmUp, flags.requests, settings);
const end = await server.report();
const faults = await api.report();

const [mixed, bad] = [warmUp.mixed + soak.mixed, warmUp.bad + soak.bad];
const growth = end.heapUsed / warm.heapUsed - 1;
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
  flags.checksTiming && [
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
  [
    'Heap within 10% of its warm level',
    growth <= 0.1,
    `${megabytes(warm.heapUsed)} to ${megabytes(end.heapUsed)}, ${(growth * 100).toFixed(1)}%`,
  ],
].filter(Boolean);

console.log(`\nAPI      ${list(faults)}\nonError  ${list(end.errors)}`);
const cpuMs = (end.cpuMs - warm.cpuMs) / flags.requests;
console.log(`Server   ${cpuMs.toFixed(2)} ms of CPU a page, up to ${end.mostOpen} pages at once\n`);
for (const [name, isMet, figures] of checks) {
  console.log(`${isMet ? 'ok  ' : 'MISS'}  ${name} (${figures})`);
}
process.exit(checks.every(([, isMet]) => isMet) ? 0 : 1);
