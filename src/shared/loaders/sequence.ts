import { currentScope, within, type Scope } from '../engine/scope.js';
import type { LoadResult } from '../types.js';
import { expectThat, isError, isThenable, type Fields } from '../values.js';
import { invoke } from './invoke.js';
import { compose, dataFrom, forEachLoad, promiseOf } from './load.js';

interface Step {
  /** The name of the step's load function, and of its data in later steps. */
  key: string;
  /** The step's load function. It gets the data of the steps before it, by key. */
  handler: (results: never) => LoadResult;
}

type Sequenced<Steps extends readonly Step[]> = {
  [One in Steps[number] as One['key']]: (input?: { isServer: boolean }) => LoadResult<
    ReturnType<One['handler']> extends { data?: infer Data } ? Data : undefined
  > & {
    promise: Promise<unknown>;
  };
};

/** The values of the steps so far once they have settled, and whether the next may run. */
type Progress = { values: Fields; isStopped?: boolean };

interface Link {
  result: LoadResult;
  /** The data of this step and those before it, as it stands now. */
  data: Fields;
  progress(): Promise<Progress>;
}

async function advance(values: Fields, key: string, result: LoadResult): Promise<Progress> {
  if (result.status !== 'loading' && !result.error) {
    return { values: { ...values, [key]: result.data } };
  }
  // A deferred step on the server has nothing to wait for, and no data will come.
  let isComing = false;
  const critical: LoadResult[] = [];
  forEachLoad(result, (load, isCritical) => {
    isComing ||= isThenable(load.promise);
    if (isCritical) critical.push(load);
  });
  const value = dataFrom(result, await promiseOf(result));
  // A procedure that caches its failure resolves with the Error.
  const resolved = [value, ...(await Promise.all(critical.map(promiseOf)))];
  const hasFailed = !result.noncritical && (Boolean(result.error) || resolved.some(isError));
  return {
    values: { ...values, [key]: value },
    isStopped: hasFailed || (result.status === 'loading' && !isComing),
  };
}

function link(
  { key, handler }: Step,
  previous: Link | undefined,
  input: unknown,
  scope: Scope,
): Link {
  const call = (argument: unknown, run?: Scope['run']): LoadResult =>
    within({ ...scope, isStep: true, run }, () => invoke(key, handler, argument));
  const before = previous?.result;
  const isWaiting = before?.status === 'loading';
  const isBlocked = isWaiting || (before?.error && !before.noncritical);
  const own = isBlocked ? undefined : call(previous?.data ?? input, scope.run);

  const settle = async (): Promise<Progress> => {
    const soFar = (await previous?.progress()) ?? { values: {} };
    return soFar.isStopped ? soFar : advance(soFar.values, key, own ?? call(soFar.values));
  };
  let settling: Promise<Progress> | undefined;
  const progress = (): Promise<Progress> => (settling ??= settle());
  const data = { ...previous?.data, [key]: own?.data };
  if (!before) return { result: own!, data, progress };

  // A critical step makes whatever it waits for critical.
  const waitedFor = { ...before, noncritical: 'isNoncritical' in handler };
  const promise = compose(() => progress().then(({ values }) => values), {
    parts: [own ?? waitedFor],
    toData: (values) => (values as Fields | undefined)?.[key],
  });
  const blocked = isWaiting ? { status: 'loading' } : { status: 'complete', error: before.error };
  return { result: { ...(own ?? blocked), promise }, data, progress };
}

/**
 * Gives load functions that run in order, each with the data of the steps before it. A step is
 * loading while an earlier step is, and shares the error of an earlier critical step.
 *
 * @example
 * sequence([
 *   { key: 'user', handler: () => dispatch(getUser.query()) },
 *   { key: 'team', handler: ({ user }: { user: User }) => dispatch(getTeam.query(user.teamId)) },
 * ])
 */
export function sequence<const Steps extends readonly Step[]>(steps: Steps): Sequenced<Steps> {
  expectThat(Array.isArray(steps), 'sequence(): steps', 'an array of { key, handler }', steps);
  // The steps of one round share their work. A round ends at the next microtask, or when a step is
  // asked for a second time.
  let round: { links: Link[]; asked: Set<number> } | undefined;
  const loads = steps.map(({ key }, index) => {
    const load = (input?: unknown): LoadResult => {
      if (!round || round.asked.has(index)) {
        round = { links: [], asked: new Set() };
        void Promise.resolve().then(() => (round = undefined));
      }
      const { links, asked } = round;
      asked.add(index);
      while (links.length <= index) {
        links.push(link(steps[links.length]!, links.at(-1), input, currentScope()));
      }
      return links[index]!.result;
    };
    return [key, load];
  });
  return Object.fromEntries(loads) as Sequenced<Steps>;
}
