/** @jest-environment jsdom */
// Interleaves reads, writes, failures, invalidations and unmounts against a model of the API.
// Each key's value on the API is a version that only grows, so an older result is easy to spot.
import { expect, test } from '@jest/globals';
import { act, cleanup } from '@testing-library/react';
import fc from 'fast-check';
import { clearCache, invalidate, useAsync, useMutation, useQuery } from 'headwater';
import { manual, mount, newStore, pass } from '../support/hooks.js';

const KEYS = ['a', 'b'];
const kinds = ['hook', 'loader', 'unmount', 'mutate', 'change', 'set', 'force', 'clear', 'wait'];
const step = fc.record({
  kind: fc.constantFrom(...kinds, 'hook', 'answer', 'answer', 'answer', 'fail'),
  key: fc.constantFrom(...KEYS),
  pick: fc.nat(20),
});

async function play(steps) {
  const store = newStore();
  const versions = { a: 1, b: 1 };
  /** No result older than this may be stored from now on. */
  const floors = { a: 0, b: 0 };
  const hasBeenOvertaken = {};
  const open = [];
  let reads = 0;
  const request = (finish) =>
    new Promise((resolve, reject) =>
      open.push({ answer: () => resolve(finish()), fail: () => reject(new Error('down')) }),
    );
  const get = manual({
    tags: (key) => [key],
    timeoutMs: 1e9,
    keepMs: 2000,
    call({ args }) {
      reads += 1;
      const version = versions[args];
      return request(() => ({ version }));
    },
  });
  const save = manual({
    call: ({ args }) =>
      request(() => void ((versions[args] += 1), (hasBeenOvertaken[args] = true))),
  });
  const writer = mount(
    () =>
      useMutation(save, {
        invalidates: (key) => [key],
        optimistic: (key, patch) => patch(get, key, (data) => ({ ...data, isGuess: true })),
      }),
    { store },
  );
  const readers = [];
  const bindings = {
    hook: function useHook(key) {
      return useQuery(get, key);
    },
    loader: function useLoader(key) {
      const { data, isLoading, loadErrors } = useAsync(() => ({
        data: () => store.dispatch(get.query(key)),
      }));
      return { data, isLoading: isLoading(), error: loadErrors.data };
    },
  };

  const stored = {};
  const overwrites = [];
  store.subscribe(() => {
    for (const key of KEYS) {
      const version = get.select(key)(store.getState())?.version;
      if (version !== stored[key] && version < floors[key])
        overwrites.push({ key, version, floor: floors[key] });
      if (version === versions[key]) hasBeenOvertaken[key] &&= open.length > 0;
      stored[key] = version;
      floors[key] = Math.max(floors[key], version ?? 0);
    }
  });

  const take = (list, pick) => list.splice(pick % Math.max(list.length, 1), 1)[0];
  const bump = (key) => (floors[key] = versions[key] += 1);
  const actions = {
    unmount: (_key, pick) => take(readers, pick)?.unmount(),
    mutate: (key) => void writer.result.current.mutate(key),
    change(key) {
      versions[key] += 1;
      // A call is made again for one invalidation. After a second, its result shows for a while.
      if (!hasBeenOvertaken[key]) floors[key] = versions[key];
      hasBeenOvertaken[key] = true;
      void store.dispatch(invalidate(key));
    },
    set: (key) => store.dispatch(get.set(key, { version: bump(key) })),
    force: (key) => void store.dispatch(get.query(key, { forceFetch: true })),
    answer: (_key, pick) => take(open, pick)?.answer(),
    fail: (_key, pick) => take(open, pick)?.fail(),
    clear: () => (KEYS.forEach(bump), store.dispatch(clearCache())),
  };

  for (const { kind, key, pick } of steps) {
    if (kind in bindings) readers.push({ key, ...mount(bindings[kind], { store, props: key }) });
    else if (kind === 'wait') await pass(pick * 200);
    else await act(async () => void actions[kind](key, pick));
    await pass();
  }
  for (let rounds = 0; open.length > 0; rounds += 1) {
    expect(rounds).toBeLessThan(4 * steps.length);
    await act(async () => open.shift().answer());
    await pass();
  }
  await pass(10_000);

  expect(overwrites).toEqual([]);
  expect(open).toEqual([]);
  expect(reads).toBeLessThanOrEqual(2 * steps.length);
  expect(writer.result.current.isPending).toBe(false);
  for (const { key, result } of readers) {
    expect(result.current.isLoading || result.current.isFetching).toBeFalsy();
    if (!result.current.error) expect(result.current.data).toEqual({ version: versions[key] });
  }
  cleanup();
}

test('no stale overwrite, nothing stuck loading and no request loop', async () => {
  const steps = fc.array(step, { minLength: 5, maxLength: 40, size: 'max' });
  await fc.assert(fc.asyncProperty(steps, play), {
    seed: 20261220,
    numRuns: Number(process.env.MODEL_RUNS ?? 300),
  });
}, 120_000);
