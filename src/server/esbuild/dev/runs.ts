// The two things that can hold the app's port: its server, or a stand-in that shows what is wrong.
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { sendErrorPage } from './errorPage.js';
import { fromStack, type Problem } from './problem.js';
import { createReloader, RUN_VARIABLE, type Visit } from './reload.js';

/** Resolves when the port is free. */
export type Stop = () => Promise<unknown>;

interface Crash {
  type: 'headwater:crash';
  message: string;
  stack: string;
}

/** A graceful shutdown would wait for ever on the tabs' open connections. */
const SHUTDOWN_MS = 250;

// Runs before the server's code. It ends the server even when the watcher is killed outright, and
// leaves execArgv so that the app's own child processes do not inherit it.
const HOOKS = `
import { inspect } from 'node:util';
process.execArgv.pop();
process.on('disconnect', () => process.exit());
process.channel?.unref();
process.on('uncaughtExceptionMonitor', (error) => {
  const stack = inspect(error);
  const message = error instanceof Error ? String(error) : stack;
  if (process.connected) process.send({ type: 'headwater:crash', message, stack });
});`;

export function runServer(
  file: string,
  onVisit: (visit: Visit) => void,
  onCrash: (problem: Problem) => void,
): Stop {
  const child = fork(file, {
    execArgv: [
      '--enable-source-maps',
      `--import=data:text/javascript,${encodeURIComponent(HOOKS)}`,
    ],
    env: { ...process.env, [RUN_VARIABLE]: randomUUID() },
  });
  let crash: Omit<Crash, 'type'> | undefined;
  let isStopping = false;
  child.on('message', (message: Visit | Crash | null) => {
    if (message?.type === 'headwater:visit') onVisit(message);
    if (message?.type === 'headwater:crash') crash = message;
  });
  child.on('error', (error) => (crash = { message: String(error), stack: '' }));
  const closed = new Promise<void>((resolve) =>
    child.on('close', (code, signal) => {
      resolve();
      if (isStopping) return;
      const ending = `It ended with ${signal ?? `code ${code}`}. Its output is in the terminal.`;
      onCrash(fromStack('The server stopped', crash?.message ?? ending, crash?.stack ?? ''));
    }),
  );

  return function stop() {
    isStopping = true;
    child.kill();
    const timer = setTimeout(() => child.kill('SIGKILL'), SHUTDOWN_MS);
    return closed.finally(() => clearTimeout(timer));
  };
}

export async function runStandIn(
  problems: Problem[],
  { host, port }: Pick<Visit, 'host' | 'port'>,
  onVisit: (visit: Visit) => void,
): Promise<Stop> {
  const run = randomUUID();
  const reloader = createReloader(run, onVisit);
  const server = createServer((req, res) =>
    reloader(req, res, () => sendErrorPage(res, run, problems)),
  );
  await new Promise<void>((resolve, reject) =>
    server.on('error', reject).listen({ host, port }, resolve),
  ).then(
    () => console.error(`Headwater: showing the error at http://localhost:${port}`),
    (error: Error) => console.error(`Headwater: cannot show the error in a browser: ${error}`),
  );
  return () => new Promise((resolve) => server.close(resolve).closeAllConnections());
}
