// What both soaks do: read flags, run other processes, and print their checks.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { parseArgs } from 'node:util';

function fail(message) {
  console.error(`Soak: ${message}`);
  process.exit(1);
}

/** Gives each flag in camel case. The run fails if it is not done after `--max-seconds`. */
export function readFlags(numbers, switches = []) {
  const options = Object.fromEntries([
    ...Object.keys(numbers).map((key) => [key, { type: 'string' }]),
    ...switches.map((key) => [key, { type: 'boolean' }]),
  ]);
  const { values } = parseArgs({ options });
  for (const [key, fallback] of Object.entries(numbers)) {
    values[key] = Number(values[key] ?? fallback);
    if (!Number.isSafeInteger(values[key]) || values[key] < 1)
      fail(`--${key} must be a whole number above 0.`);
  }
  const toCamelCase = (key) => key.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
  const flags = Object.fromEntries(
    Object.entries(values).map(([key, value]) => [toCamelCase(key), value]),
  );
  setTimeout(() => fail(`not done after ${flags.maxSeconds} s.`), flags.maxSeconds * 1000);
  return flags;
}

const children = [];
process.on('exit', () => children.forEach((child) => child.kill()));

/** Runs a file of this folder, which answers with its ports, and then each message with a report. */
export async function start(file, settings) {
  const child = fork(new URL(file, import.meta.url), [JSON.stringify(settings)], {
    env: { ...process.env, NODE_ENV: 'production' },
    execArgv: ['--disable-warning=ExperimentalWarning'],
  });
  children.push(child);
  const onEarlyExit = (code, signal) => fail(`${file} ended early (${signal ?? code}).`);
  child.on('exit', onEarlyExit);
  const answer = async () => (await once(child, 'message'))[0];
  /** Gives the last message that it sends as it ends by itself. */
  async function stop() {
    child.off('exit', onEarlyExit).kill('SIGTERM');
    const [last] = await Promise.all([answer(), once(child, 'exit')]);
    return last;
  }
  return { ports: await answer(), report: () => (child.send('report'), answer()), stop };
}

export const list = (counts) =>
  Object.entries(counts)
    .map(([name, count]) => `${name}: ${count}`)
    .join(', ');

const megabytes = (bytes) => `${(bytes / 1e6).toFixed(2)} MB`;

export function checkHeap(warm, end) {
  const growth = end.heapUsed / warm.heapUsed - 1;
  const figures = `${megabytes(warm.heapUsed)} to ${megabytes(end.heapUsed)}, ${(growth * 100).toFixed(1)}%`;
  return ['Heap within 10% of its warm level', growth <= 0.1, figures];
}

/** Each check is `[name, isMet, figures]`. */
export function finish(checks) {
  for (const [name, isMet, figures] of checks) {
    console.log(`${isMet ? 'ok  ' : 'MISS'}  ${name} (${figures})`);
  }
  process.exit(checks.every(([, isMet]) => isMet) ? 0 : 1);
}
