// The development loop: on each edit, bundle both sides and replace whatever holds the port.
import { isDeepStrictEqual } from 'node:util';
import { noop } from '../../../shared/values.js';
import type { Problem } from '../../build/dev/problem.js';
import type { Bundler } from '../bundler.js';
import type { Settings } from '../options.js';
import { writeOutput } from '../output.js';
import { beforeExit } from './beforeExit.js';
import { problemFromBuildError } from './buildError.js';
import { createRunner, type Stop } from './server.js';
import { runErrorServer } from './errorServer.js';
import { Tabs } from './tabs.js';
import { watchFiles } from './watchFiles.js';

/** An editor's save can be several writes, so a rebuild waits for this much quiet. */
const QUIET_MS = 20;
/** A failed build is retried on a timer, since the fix may be a file that nothing watches yet. */
const RETRY_MS = 1000;

export function watch(settings: Settings, bundler: Bundler): Promise<void> {
  const tabs = new Tabs();
  const runServer = createRunner(settings.outdir, tabs.onTabConnect);
  let inputs = new Set([settings.client, settings.server]);
  let unwatch = noop;
  let timer: NodeJS.Timeout | undefined;
  let queue = Promise.resolve();
  let isQueued = false;
  let stop: Stop | undefined;
  /** The output that is running, or the problems that are showing. */
  let current: unknown;

  const enqueue = (step: () => Promise<void>): Promise<void> =>
    (queue = queue.then(step).catch((error: unknown) => console.error('Headwater:', error)));

  function schedule(delayMs: number): void {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (!isQueued) void enqueue(rebuild);
      isQueued = true;
    }, delayMs);
  }

  async function show(problems: Problem[]): Promise<void> {
    await stop?.();
    current = problems;
    stop = await runErrorServer(problems, tabs.address, tabs.onTabConnect);
  }

  async function rebuild(): Promise<void> {
    isQueued = false;
    timer = void clearTimeout(timer);
    const { output, errors, report, inputs: read } = await bundler.bundle();
    inputs = new Set(output ? read : [...inputs, ...read]);
    const unwatchOld = unwatch;
    unwatch = watchFiles(inputs, () => schedule(QUIET_MS));
    unwatchOld();
    if (!output && !timer) schedule(RETRY_MS);

    const problems = errors.map(problemFromBuildError);
    if (isDeepStrictEqual(output ?? problems, current)) return;
    if (report) console.error(report);
    await tabs.waitForReloads();
    if (!output) return show(problems);

    await stop?.();
    current = undefined;
    writeOutput(settings.outdir, output);
    current = output;
    stop = runServer((problem) => {
      void enqueue(async () => (current === output ? show([problem]) : undefined));
    });
  }

  beforeExit(async () => stop?.());
  return (queue = rebuild());
}
