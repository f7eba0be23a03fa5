// How a page learns that it is out of date. Each start of the server is a run, with an id. A page knows the
// id of the run that rendered it, and reloads when the server reports a different id.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { PageFiles } from '../chunks.js';
import type { Assets } from '../../visit/assets.js';

/** The environment variable that holds the run's id. Only `build({ watch: true })` sets it. */
export const RUN_VARIABLE = 'HEADWATER_RUN';

const BASE = '/__headwater_reload/';

/** A tab has connected. */
export interface Visit {
  type: 'headwater:visit';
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

export const listenerUrl = (run: string): string => `${BASE}listen.js?run=${run}`;

/** Late data needs a page with one script, so that script imports the listener and then the app. */
export const withReload = (run: string, assets: PageFiles['assets']): Assets => ({
  scripts: [`${BASE}entry.js?run=${run}`],
  preloads: [...assets.scripts, ...assets.preloads],
});

export function createReloader(
  run: string,
  onVisit: (visit: Visit) => void,
  { scripts = [] }: Assets = {},
): (req: IncomingMessage, res: ServerResponse, next: () => void) => void {
  return function reloader(req, res, next) {
    const [path, query] = req.url!.split('?');
    const pageRun = encodeURIComponent(new URLSearchParams(query).get('run') ?? '');
    // no-transform keeps compression middleware from holding the event back.
    const start = (type: string): ServerResponse =>
      res.writeHead(200, { 'Content-Type': type, 'Cache-Control': 'no-store, no-transform' });

    if (path === `${BASE}listen.js`) start('text/javascript').end(LISTENER);
    else if (path === `${BASE}entry.js`) {
      const imports = [listenerUrl(pageRun), ...scripts].map((u) => `import ${JSON.stringify(u)};`);
      start('text/javascript').end(imports.join('\n'));
    } else if (path === `${BASE}events`) {
      const { localAddress: host, localPort: port } = req.socket;
      onVisit({ type: 'headwater:visit', host, port, isStale: pageRun !== run });
      // The stream stays open until this run ends. The tab then reconnects, and learns of the next run.
      start('text/event-stream').write(`data: ${run}\n\n`);
    } else next();
  };
}
