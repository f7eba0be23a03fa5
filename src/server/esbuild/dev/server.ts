// Runs the app's server in a child process. Most of a start is loading Node, React and Headwater, so a spare
// process does that ahead of the next edit, and then waits for a message before it runs server.js.
import { fork, type ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { noop } from '../../../shared/values.js';
import { problemFromStack, type Problem } from '../../build/dev/problem.js';
import { RUN_ID_VARIABLE, type TabConnection } from '../../build/dev/reload.js';
import { formatIn } from '../../build/files.js';
import { SERVER_FILE } from '../../build/manifest.js';

/** Stops a server, and resolves when its port is free. */
export type Stop = () => Promise<unknown>;

interface Crash {
  type: 'headwater:crash';
  message: string;
  stack: string;
}

/** When to kill the server outright. A graceful shutdown would wait for ever on the tabs' connections. */
const SHUTDOWN_MS = 250;
/** The spare process starts this much later, so that it does not slow the reload that is under way. */
const SPARE_DELAY_MS = 1000;

/** The code of watch.mjs, which loads Headwater and then holds server.js back until the watcher says go. */
const preloadCode = (load: string): string => `// Runs before server.js, only under watch.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { inspect } from 'node:util';

// The app's worker threads have no process.send, and its child processes must not inherit the --import of
// this file.
if (process.send) {
  process.execArgv.pop();
  // This ends the server even when the watcher is killed outright.
  process.on('disconnect', () => process.exit());
  process.on('uncaughtExceptionMonitor', (error) => {
    const stack = inspect(error);
    const message = error instanceof Error ? String(error) : stack;
    if (process.connected) process.send({ type: 'headwater:crash', message, stack });
  });
  const go = once(process, 'message');
  try {
    await ${load}('headwater/server');
  } catch {
    // The app's own import will report it.
  }
  await go;
  process.channel.unref();
}
`;

function forkWaiting(outdir: string): ChildProcess {
  const file = join(outdir, 'watch.mjs');
  const load = formatIn(outdir) === 'esm' ? 'import' : 'createRequire(import.meta.url)';
  writeFileSync(file, preloadCode(load));
  const NODE_ENV = process.env.NODE_ENV || 'development';
  return fork(join(outdir, SERVER_FILE), {
    execArgv: ['--enable-source-maps', `--import=${pathToFileURL(file)}`],
    env: { ...process.env, NODE_ENV, [RUN_ID_VARIABLE]: randomUUID() },
  }).on('error', (error) => console.error('Headwater: cannot run the server:', error));
}

/** Gives a function that starts server.js. Its `onCrash` is called if the server ends without being stopped. */
export function createRunner(
  outdir: string,
  onTabConnect: (tab: TabConnection) => void,
): (onCrash: (problem: Problem) => void) => Stop {
  let spare: ChildProcess | undefined;
  let spareTimer: NodeJS.Timeout | undefined;

  function forkSpare(): void {
    // If server.js has been deleted, the spare process would end at once with an error.
    if (existsSync(join(outdir, SERVER_FILE))) spare = forkWaiting(outdir);
  }

  return function run(onCrash) {
    const child = spare?.connected ? spare : forkWaiting(outdir);
    child.send('go', noop);
    spare = undefined;
    clearTimeout(spareTimer);
    spareTimer = setTimeout(forkSpare, SPARE_DELAY_MS);

    let crash: Crash | undefined;
    let isStopping = false;
    child.on('message', (message: TabConnection | Crash | null) => {
      if (message?.type === 'headwater:tab') onTabConnect(message);
      if (message?.type === 'headwater:crash') crash = message;
    });
    const closed = new Promise<void>((resolve) =>
      child.on('close', (code, signal) => {
        resolve();
        if (isStopping) return;
        const ending = `It ended with ${signal ?? `code ${code}`}. Its output is in the terminal.`;
        onCrash(
          problemFromStack('The server stopped', crash?.message ?? ending, crash?.stack ?? ''),
        );
      }),
    );

    return function stop() {
      isStopping = true;
      child.kill();
      const timer = setTimeout(() => child.kill('SIGKILL'), SHUTDOWN_MS);
      return closed.finally(() => clearTimeout(timer));
    };
  };
}
