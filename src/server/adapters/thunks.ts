// The server's half of `useThunk`. Each action is dispatched once, and writes to the app's own state.
import {
  errorOf,
  isRejectedAction,
  wasDeclined,
  type RejectedAction,
} from '../../shared/errors/rejectedAction.js';
import { wrapAction } from '../../shared/loaders/binding.js';
import type { ThunkCall } from '../../shared/serverAdapters.js';
import type { LoadResult, Thunk } from '../../shared/types.js';
import { isThenable } from '../../shared/values.js';
import type { Adapter, Ledger } from '../ledger/ledger.js';
import { redactAction } from './redactAction.js';

export class Thunks implements Adapter {
  /** The ids of the thunks that ran. A thunk whose `condition` declined is left out, so the browser runs it. */
  private readonly ids = new Set<string>();

  constructor(
    private readonly ledger: Ledger,
    private readonly dispatch: (action: unknown) => unknown,
  ) {}

  load(call: ThunkCall, neededBy?: { name: string }): LoadResult {
    const { id, name } = call;
    const load = this.ledger.need(id, { name, lasts: 'withItsFailure' }, () => this.start(call));
    if (neededBy) load.require({ run: neededBy, key: name });
    return load.result;
  }

  notes(): { thunks?: string[] } {
    const { ledger } = this;
    const thunks = [...this.ids].filter((id) => ledger.isDone(ledger.find(id)!)).sort();
    return thunks.length > 0 ? { thunks } : {};
  }

  private start({ id, name, isAsyncThunk, createAction }: ThunkCall): unknown {
    const { ledger, ids } = this;
    let shown: unknown;
    const redact = (action: RejectedAction): unknown =>
      (shown ??= ledger.redact(errorOf(action), name));
    const screen = (action: unknown): unknown =>
      isRejectedAction(action) && !wasDeclined(action)
        ? redactAction(action, redact(action))
        : action;
    const screened = (thunk: Thunk<unknown>): unknown =>
      wrapAction(thunk, (dispatch, ...rest) =>
        thunk((inner) => dispatch(screen(inner) as never), ...rest),
      );

    ids.add(id);
    let returned: unknown;
    try {
      // Only an async thunk is wrapped. Others get the store's own `dispatch`, by which some libraries know
      // the store.
      const action = createAction();
      returned =
        typeof action === 'function'
          ? this.dispatch(isAsyncThunk ? screened(action as Thunk<unknown>) : action)
          : ledger.calls.noteTimersOf(() => this.dispatch(action));
    } catch (error) {
      return Promise.reject(error);
    }
    if (!isThenable(returned)) return undefined;
    const { abort } = returned as { abort?(): void };
    if (abort) ledger.onEnd(() => abort.call(returned));
    return Promise.resolve(returned).then((action) => {
      if (!isRejectedAction(action)) return;
      if (!wasDeclined(action)) throw redact(action);
      ids.delete(id);
    });
  }
}
