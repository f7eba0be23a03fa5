// When a page has done all that it will do by itself. A quiet network is not enough: on a busy machine the
// page may still be rendering, and make its calls after that.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from 'playwright-core';
import { noop } from '../../shared/values.js';

const QUIET_MS = 500;
/** The longest wait, since a page that polls is never quiet. */
const QUIET_WITHIN_MS = 5000;

/** Runs in the browser. The timeout is for a page that animates, and so is never idle. */
const untilIdle = (): Promise<void> =>
  new Promise((resolve) => requestIdleCallback(() => resolve(), { timeout: 1000 }));

/** Call before the page is opened. Gives a function that waits until its network and its scripts are quiet. */
export function watchForQuiet(page: Page): () => Promise<void> {
  let started = 0;
  let ended = 0;
  page.on('request', () => (started += 1));
  page.on('requestfinished', () => (ended += 1));
  page.on('requestfailed', () => (ended += 1));

  async function isQuiet(): Promise<boolean> {
    const endedBefore = ended;
    await sleep(QUIET_MS);
    // This rejects if the page goes elsewhere, which starts a request too.
    await page.evaluate(untilIdle).catch(noop);
    return started === endedBefore;
  }

  return async () => {
    const endsAt = performance.now() + QUIET_WITHIN_MS;
    while (!(await isQuiet()) && performance.now() < endsAt);
  };
}
