// Calls that a page cannot use: those that no load made, and those that come when the page is over.
import { withHelp } from '../../shared/help.js';
import type { FetchClient } from '../../shared/types.js';
import { REASONS, type Ending } from '../visit/deadline.js';
import { shielded } from '../visit/shielded.js';
import { warn } from '../visit/warn.js';
import { describeCall, type CallArgs } from './callGroup.js';

/** Refusals after this many are delayed, or code that calls again at once would keep a core busy. */
const QUICK_REFUSALS = 10;
const SLOW_REFUSAL_MS = 1000;

/**
 * The client for a page that is over. It holds nothing of the page, since code that polls may keep the client
 * for ever. `seemedWhole` says that no call was out when the page ended. A later call may mean that the page
 * lacked data unnoticed, so that case is logged in production too.
 */
export function createRefusingClient(ending: Ending, seemedWhole: boolean): FetchClient {
  const reason = REASONS[ending];
  let refusals = 0;
  return (...call) =>
    new Promise((_resolve, reject) => {
      if (refusals === 0 && ending === 'done') {
        const message =
          `${describeCall(call)} was refused, because its page had been sent, perhaps without that data. ` +
          'Give the load a promise that covers this call, or pause and poll only in the browser.';
        if (seemedWhole)
          console.warn(withHelp('a-call-after-the-page-was-sent', `Headwater: ${message}`));
        else warn('a-call-after-the-page-was-sent', message);
      }
      const refuse = (): void => void shielded(() => reject(reason), reason);
      if ((refusals += 1) <= QUICK_REFUSALS) refuse();
      else setTimeout(refuse, SLOW_REFUSAL_MS).unref();
    });
}

export function warnOfStrays(strays: Iterable<CallArgs>): void {
  const [first] = strays;
  if (!first) return;
  warn(
    'a-call-that-no-load-made',
    `the page did not wait for ${describeCall(first)}, because no load made that call. ` +
      'Start it from a hook or a loader that has ssr, or await it in prepare.',
  );
}
