import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  cpSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach } from '@jest/globals';
import { until } from '../support/async.js';
import { openTab } from '../support/browser.js';
import { manifest, outsideEnv, tempFolder } from '../support/pack.js';

/** An install may have to download, and a build may share the machine. */
export const SLOW_MS = 500_000;
export const WAIT_MS = Number(process.env.TEST_WAIT_MS ?? 90_000);

const groups = [];

/** Whether any process of the group is left. */
function signalGroup(pid, signal) {
  try {
    return process.kill(-pid, signal);
  } catch {
    return false;
  }
}

afterEach(() => groups.splice(0).forEach((pid) => signalGroup(pid, 'SIGKILL')));

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => resolve(false));
  });

/**
 * Vite opens its port for a moment to see that it is free, so a connection alone proves nothing.
 * Node refuses this request by itself, which keeps it from the app.
 */
const speaksHttp = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => socket.write('?\r\n\r\n'));
    socket.setTimeout(1000, () => socket.destroy());
    socket.on('data', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => {}).on('close', () => resolve(false));
  });

/** Runs a command that serves on PORT, until the test ends. */
export async function start(cwd, command, env = {}) {
  const port = await freePort();
  const [program, ...args] = command.replace('$PORT', port).split(' ');
  const child = spawn(program, args, {
    cwd,
    env: { ...outsideEnv, PORT: String(port), ...env },
    detached: true,
  });
  groups.push(child.pid);
  let output = '';
  let isClosed = false;
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  // Every process that it starts inherits these pipes, so they close when the last one has ended.
  child.on('close', () => (isClosed = true));
  await until(() => isClosed || speaksHttp(port), WAIT_MS);
  if (isClosed) throw new Error(`${command} ended:\n${output}`);

  const origin = `http://127.0.0.1:${port}`;
  return {
    port,
    origin,
    child,
    output: () => output,
    allEnded: () => until(() => isClosed, WAIT_MS),
    get: (path, headers) => fetch(origin + path, { headers: { connection: 'close', ...headers } }),
    async visit(path = '') {
      const tab = await openTab();
      tab.page.setDefaultTimeout(WAIT_MS);
      await tab.page.goto(origin + path);
      return tab;
    },
  };
}

/**
 * Each file appears whole. Written in place, it is empty for a moment: on a busy machine Vite reads
 * that, and its watcher drops a second change within 50 ms.
 */
export function write(folder, files) {
  const draft = join(tmpdir(), `headwater-draft-${randomUUID()}`);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(draft, text);
    renameSync(draft, join(folder, name));
  }
}

const edits = [];

afterEach(() => edits.splice(0).reduceRight((_, undo) => undo(), undefined));

/** Replaces some text in a file until the test ends, or until the function that it gives is called. */
export function edit(folder, name, from, to) {
  const before = readFileSync(join(folder, name), 'utf8');
  if (!before.includes(from)) throw new Error(`${name} does not hold ${from}`);
  write(folder, { [name]: before.replace(from, to) });
  edits.push(() => write(folder, { [name]: before }));
  return edits.at(-1);
}

/** Gives an app one of the checkout's own tools. */
export function lend(folder, name) {
  const link = join(folder, 'node_modules', name);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(realpathSync(join('node_modules', name)), link);
}

/**
 * A new app with the built package in it, and the checkout's own copies of these others. It saves an
 * install, which test/package covers.
 */
export function createApp(...packages) {
  const app = tempFolder();
  for (const name of ['dist', 'package.json']) {
    cpSync(name, join(app, 'node_modules/headwater', name), { recursive: true });
  }
  const peers = ['express', 'react', 'react-dom', 'react-redux', 'redux'];
  for (const name of [...Object.keys(manifest.dependencies), ...peers, ...packages])
    lend(app, name);
  return app;
}

/** The manual's code blocks that have a file's name in a comment above them, by that name. */
export const docBlocks = Object.fromEntries(
  ['building', 'redux-toolkit', 'webpack']
    .map((page) => readFileSync(`docs/${page}.md`, 'utf8'))
    .flatMap((text) => [...text.matchAll(/<!-- (\S+) -->\s+```\w+\n(.*?)```/gs)])
    .map(([, name, code]) => [name, code]),
);

/** Types into the starter's page, which answers only if it has hydrated. Gives the API calls made. */
export async function searchRivers({ page, requests }) {
  await page.waitForFunction(() =>
    Object.keys(document.querySelector('input') ?? {}).some((key) => key.startsWith('__react')),
  );
  await page.getByRole('searchbox').fill('nil');
  await page.getByText('Danube').waitFor({ state: 'detached' });
  await page.getByText('Nile').waitFor();
  return requests.filter((path) => path.startsWith('/api/'));
}
