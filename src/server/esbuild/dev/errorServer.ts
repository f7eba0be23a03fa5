// Listens on the app's port while the app's server is down, and shows why it is down.
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { sendErrorPage } from '../../build/dev/errorPage.js';
import type { Problem } from '../../build/dev/problem.js';
import { createReloader, type TabConnection } from '../../build/dev/reload.js';
import type { Stop } from './server.js';

export async function runErrorServer(
  problems: Problem[],
  { host, port }: Pick<TabConnection, 'host' | 'port'>,
  onTabConnect: (tab: TabConnection) => void,
): Promise<Stop> {
  const runId = randomUUID();
  const reloader = createReloader(runId, onTabConnect);
  const server = createServer((req, res) =>
    reloader(req, res, () => sendErrorPage(res, runId, problems)),
  );
  await new Promise<void>((resolve, reject) =>
    server.on('error', reject).listen({ host, port }, resolve),
  ).then(
    () => console.error(`Headwater: showing the error at http://localhost:${port}`),
    (error: Error) => console.error(`Headwater: cannot show the error in a browser: ${error}`),
  );
  return () => new Promise((resolve) => server.close(resolve).closeAllConnections());
}
