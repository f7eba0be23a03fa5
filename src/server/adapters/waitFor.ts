// The `waitFor` that `wrapPass` may give, for a library that keeps its loads outside the store.
import { isExpectedError, isNotFound, locationOf } from '../../shared/errors/http.js';
import { expectThat, isThenable } from '../../shared/values.js';
import type { Ledger } from '../ledger/ledger.js';
import { Load } from '../ledger/load.js';

const ASKER = { run: { name: 'wrapPass' }, key: 'waitFor' };

const decidesStatus = ({ error }: Load): boolean =>
  Boolean(error && (!isExpectedError(error) || isNotFound(error) || locationOf(error)));

export class WaitFor {
  private readonly loads: Load[] = [];

  constructor(private readonly ledger: Ledger) {}

  /** Enters the promise that `waitFor` gives, if any, as a critical load. Call this straight after a pass. */
  ask(waitFor: () => unknown): void {
    const { ledger, loads } = this;
    // After two rejections in a row that decide the status, stop asking: a third would most likely follow.
    const isHopeless = loads.length > 1 && loads.slice(-2).every(decidesStatus);
    if (ledger.isOver || isHopeless) return;
    const load = new Load({ name: 'waitFor', lasts: 'withItsFailure' });
    const promise = ledger.calls.runAs(load, waitFor);
    if (!promise || ledger.find(promise)) return;
    expectThat(isThenable(promise), 'The result of waitFor()', 'a promise, or nothing', promise);
    // The promise covers any number of the library's loads, so one watched call cannot vouch for the rest.
    load.isWatched = false;
    load.require(ASKER);
    ledger.enter(load, promise);
    ledger.tie(promise, load);
    loads.push(load);
  }
}
