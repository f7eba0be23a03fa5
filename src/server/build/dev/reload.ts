// How a page learns that it is out of date. Each start of the server is a run, with an id. A page knows the
// id of the run that rendered it, and reloads when the server reports a different id.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { PageFiles } from '../chunks.js';
import type { Assets } from '../../visit/assets.js';

/** The environment variable that holds the run's id. Only `build({ watch: true })` sets it. */
export const RUN_ID_VARIABLE = 'HEADWATER_RUN';

const BASE = '/__headwater_reload/';

/** The message that a tab has opened its event stream, and at which address of the server. */
export interface TabConnection {
  type: 'headwater:tab';
  host: string | undefined;
  port: number | undefined;
  /** The tab's page came from an earlier run, so the tab is about to reload. */
  isStale: boolean;
}

// A hidden tab closes its connection, because a browser opens only six connections to one server.
const LISTENER = `
const run = new URL(import.meta.url).searchParams.get('run');
let events, timer, failures = 0, isLeaving = false;
function connect() {
  clearTimeout(timer);
  events?.close();
  if (document.hidden || isLeaving) return;
  events = new EventSource('${BASE}events?run=' + run);
  events.onmessage = ({ data }) => {
    if (data === run) return void (failures = 0);
    isLeaving = true;
    events.close();
    location.reload();
  };
  events.onerror = () => {
    events.close();
    timer = setTimeout(connect, ++failures < 100 ? 50 : 1000);
  };
}
document.addEventListener('visibilitychange', connect);
connect();
`;

export const listenerUrl = (runId: string): string => `${BASE}listen.js?run=${runId}`;

/**
 * Adds the reload listener to a page. A page that streams late data must have only one script, so this gives
 * one that imports the listener and then the app.
 */
export const withReload = (runId: string, assets: PageFiles['assets']): Assets => ({
  scripts: [`${BASE}entry.js?run=${runId}`],
  preloads: [...assets.scripts, ...assets.preloads],
});

/** Middleware that serves the listener, the script that `withReload` names, and the event stream. */
export function createReloader(
  runId: string,
  onTabConnect: (tab: TabConnection) => void,
  { scripts = [] }: Assets = {},
): (req: IncomingMessage, res: ServerResponse, next: () => void) => void {
  return function reloader(req, res, next) {
    const [path, query] = req.url!.split('?');
    const pageRunId = encodeURIComponent(new URLSearchParams(query).get('run') ?? '');
    // no-transform keeps compression middleware from holding the event back.
    const start = (type: string): ServerResponse =>
      res.writeHead(200, { 'Content-Type': type, 'Cache-Control': 'no-store, no-transform' });

    if (path === `${BASE}listen.js`) start('text/javascript').end(LISTENER);
    else if (path === `${BASE}entry.js`) {
      const imports = [listenerUrl(pageRunId), ...scripts].map(
        (url) => `import ${JSON.stringify(url)};`,
      );
      start('text/javascript').end(imports.join('\n'));
    } else if (path === `${BASE}events`) {
      const { localAddress: host, localPort: port } = req.socket;
      onTabConnect({ type: 'headwater:tab', host, port, isStale: pageRunId !== runId });
      // The stream stays open until this run ends. The tab then reconnects, and learns of the next run.
      start('text/event-stream').write(`data: ${runId}\n\n`);
    } else next();
  };
}
