// The page's `useThunk` calls. Each is dispatched once, and writes to the app's own state. So one
// that a critical hook started counts until the end, whether or not that hook is still rendered.
import type { ThunkCall } from '../../shared/engine/appData.js';
import type { Run } from '../../shared/engine/model.js';
import { isAnswer } from '../../shared/errors/http.js';
import {
  errorOf,
  isRejectedAction,
  wasDeclined,
  type RejectedAction,
} from '../../shared/errors/rejectedAction.js';
import { wrapThunk } from '../../shared/loaders/binding.js';
import type { LoadResult, Thunk } from '../../shared/types.js';
import { isThenable } from '../../shared/values.js';
import type { Load } from './load.js';
import { redactAction } from './redactAction.js';
import { NEVER, type Surroundings } from './surroundings.js';

interface Dispatched {
  name: string;
  result: LoadResult;
  /** The first critical hook that asked for it. */
  neededBy?: Run;
  /** It gave data or an answer, so the browser need not repeat it. */
  isDone?: boolean;
}

function warnOfNoPromise(name: string): void {
  if (process.env.NODE_ENV === 'production') return;
  console.warn(
    `Headwater: useThunk(${name}) gave no promise, so the page cannot wait for it, and the browser ` +
      'dispatches it again. Return a promise that settles once the data is in the store.',
  );
}

export class Thunks {
  private readonly dispatched = new Map<string, Dispatched>();
  /** The ids of those that were done when the last pass ended. */
  done: string[] = [];
  /** One of them gave no promise, so the page could not wait for its data. */
  hasStranded = false;

  constructor(private readonly page: Surroundings) {}

  load(call: ThunkCall, run: Run, isCritical: boolean): LoadResult {
    const one = this.dispatched.get(call.id) ?? this.start(call);
    if (!isCritical) return { ...one.result, noncritical: true };
    one.neededBy ??= run;
    return one.result;
  }

  /** Gives the critical ones that are loading, or that failed. */
  endPass(): Load[] {
    const all = [...this.dispatched];
    this.done = all.flatMap(([id, { isDone }]) => (isDone ? id : [])).sort();
    return all.flatMap(([, { name, result, neededBy }]) => {
      const counts = neededBy && (result.status === 'loading' || result.error);
      return counts ? { run: neededBy, key: name, result, isCritical: true } : [];
    });
  }

  private start(call: ThunkCall): Dispatched {
    const { page } = this;
    const { name } = call;
    const one: Dispatched = { name, result: NEVER };
    this.dispatched.set(call.id, one);
    if (page.isOver()) return one;

    let shown: unknown;
    const redact = (action: RejectedAction): unknown =>
      (shown ??= page.onRejection(errorOf(action), name));
    const end = (error?: unknown): void => {
      one.result = { status: 'complete', error };
      one.isDone = !error || isAnswer(error);
    };

    const fetchesBefore = page.fetches();
    const returned = this.dispatch(call, redact);
    if (page.fetches() === fetchesBefore) page.onUnseenCall();
    if (!isThenable(returned)) {
      warnOfNoPromise(name);
      this.hasStranded = true;
      one.result = { status: 'complete' };
      return one;
    }
    const promise = Promise.resolve(returned).then(
      (action) => {
        if (!isRejectedAction(action)) end();
        // Whatever made it decline is in the state, so the browser's try will be declined too.
        else if (wasDeclined(action)) one.result = { status: 'complete' };
        else end(redact(action));
      },
      (error: unknown) => end(page.onRejection(error, name)),
    );
    one.result = { status: 'loading', promise };
    page.onClose(() => (returned as { abort?(): void }).abort?.());
    return one;
  }

  private dispatch(call: ThunkCall, redact: (action: RejectedAction) => unknown): unknown {
    const screen = (action: unknown): unknown =>
      isRejectedAction(action) && !wasDeclined(action)
        ? redactAction(action, redact(action))
        : action;
    try {
      const action = call.createAction() as Thunk<unknown>;
      // Any other thunk gets the store's own `dispatch`, by which some libraries know the store.
      if (!call.isAsyncThunk) return this.page.dispatch(action);
      return this.page.dispatch(
        wrapThunk(action, (dispatch, ...rest) =>
          action((inner) => dispatch(screen(inner) as never), ...rest),
        ),
      );
    } catch (error) {
      return Promise.reject(error);
    }
  }
}
