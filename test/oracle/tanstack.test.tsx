/** @jest-environment jsdom */
// Headwater shows the same values as TanStack Query and makes no more calls, but for these differences,
// which are allowed for here and in libraries.tsx. docs/tanstack-query.md has those that most apps meet.
// - Data is fresh until it is invalidated, and focus and reconnection refetch only if asked to, since a page
//   from the server should fetch nothing twice.
// - An invalidation during a first load repeats that call, whose result may be from before the change.
// - A render starts a first load even if it is never committed, so parents and children load together.
// - A new reader joins a failure that another still shows, or an error view would call for ever.
// - A suspending reader calls again when its error boundary is reset, and its `staleMs` is not raised to a
//   second: a refresh starts on commit, so it cannot loop.
// - A write cancels its entry's call, so that an older result cannot undo it.
// - Offline, calls fail and are retried, since every wait has a bound.
// - Callbacks given to `mutate` run for every call, even after an unmount. A promise that they return does
//   not keep the mutation pending.
// - `throwOnError` also throws a failure that comes beside data, with `suspense` and without.
// - `fetchNextPage` gives no promise, so it can be an effect's whole body. After a failed refresh it finishes
//   that refresh first, since a new page must not follow old ones. There is no `fetchPreviousPage`.
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { withHeadwater, withTanStack } from './libraries.js';
import { CALL_MS, KEYS, play } from './play.js';

const READING = ['mount', 'mount', 'suspend', 'transition', 'toggle'];
const KINDS = [
  ...READING,
  'unmount',
  'fail',
  'invalidate',
  'write',
  'mutate',
  'network',
  'signOut',
];
const SETTLED_MS = 4 * CALL_MS;

const scripts = (waits) =>
  fc.record({
    steps: fc.array(
      fc.record({
        kind: fc.constantFrom(...KINDS),
        key: fc.constantFrom(...KEYS),
        pick: fc.nat(5),
        waitMs: fc.constantFrom(...waits),
      }),
      { minLength: 1, maxLength: 12, size: 'max' },
    ),
    staleMs: fc.constantFrom(undefined, 0, 1500),
    isStrict: fc.boolean(),
  });

function compare(script, check) {
  const property = fc.asyncProperty(script, async (one) =>
    check(one.steps, await play(withHeadwater, one), await play(withTanStack, one)),
  );
  return fc.assert(property, { seed: 1, numRuns: Number(process.env.ORACLE_RUNS ?? 40) });
}

/** The first step at which a reader may join a failure that is on show. TanStack Query calls for it. */
const joinsFailureAt = (steps, { history }) =>
  steps.findIndex(
    ({ kind }, at) => READING.includes(kind) && /error/.test(history[at - 1]?.shown.join()),
  );

test(
  'where each step settles, it shows and commits what TanStack Query does, with no more calls',
  () =>
    compare(scripts([SETTLED_MS, SETTLED_MS, 2000]), (steps, ours, theirs) => {
      const joinsAt = joinsFailureAt(steps, ours);
      ours.history.slice(0, joinsAt < 0 ? undefined : joinsAt).forEach(({ calls, shown }, at) => {
        expect([at, ...shown]).toEqual([at, ...theirs.history[at].shown]);
        expect(calls).toBeLessThanOrEqual(theirs.history[at].calls);
      });
      if (joinsAt < 0) expect(ours.committed).toEqual(theirs.committed);
    }),
  300_000,
);

/** Each may cost a call more: TanStack Query lets a first load land although it is out of date. */
const countOvertakings = (steps, { history }) =>
  steps.filter(
    ({ kind, key }, at) =>
      kind === 'mutate' || (kind === 'invalidate' && history[at].out.includes(key)),
  ).length;

const versionOf = (value) => Number(value.slice(1));

test(
  'where steps overlap calls, no reader goes back in time, and no more calls are made',
  () =>
    compare(scripts([0, CALL_MS / 3, SETTLED_MS]), (steps, ours, theirs) => {
      const end = joinsFailureAt(steps, ours) < 0 ? steps.length : joinsFailureAt(steps, ours);
      const allowed = theirs.history[end - 1].calls + countOvertakings(steps.slice(0, end), ours);
      expect(ours.history[end - 1].calls).toBeLessThanOrEqual(allowed);
      for (const values of Object.values(ours.committed)) {
        for (const key of KEYS) {
          const versions = values.filter((value) => value.startsWith(key)).map(versionOf);
          expect(versions).toEqual(versions.toSorted((a, b) => a - b));
        }
      }
    }),
  300_000,
);
