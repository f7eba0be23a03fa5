// Preloaded into every server, Next.js included, so that all are measured in the same way.
import { Session } from 'node:inspector/promises';
import { isMainThread } from 'node:worker_threads';
import { countAllocations } from '../lib/allocations.mjs';

let stopCounting;
let session;

const commands = {
  setScenario: (scenario) => void (globalThis.benchScenario = scenario),
  /** User and system time of all threads, so garbage collection counts. */
  cpuMs() {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  },
  calls: () => globalThis.benchCalls,
  startAllocations: () => void (stopCounting = countAllocations()),
  stopAllocations: () => stopCounting(),
  async startProfile() {
    session = new Session();
    session.connect();
    await session.post('Profiler.enable');
    await session.post('Profiler.setSamplingInterval', { interval: 250 });
    await session.post('Profiler.start');
  },
  async stopProfile() {
    const { profile } = await session.post('Profiler.stop');
    session.disconnect();
    return profile;
  },
};

if (isMainThread && process.send) {
  globalThis.benchScenario = {};
  globalThis.benchCalls = 0;
  process.on('message', async ({ command, input }) => {
    process.send({ output: await commands[command](input) });
  });
  process.on('disconnect', () => process.exit());
}
