import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { deferred, unique } from '../support/async.js';
import { byId, keeps } from './support/app.js';
import { ours, published, storeFor } from './support/loaderMaps.js';

const NAMES = ['item', 'save'];
const IDS = ['a', 'b'];

const command = fc.record({
  act: fc.constantFrom('query', 'query', 'force', 'clear', 'resolve', 'resolve', 'reject'),
  name: fc.constantFrom(...NAMES),
  id: fc.constantFrom(...IDS),
  pick: fc.nat(9),
});

/** Two procedures. Saving `a` deletes that item, and saving `b` replaces it. */
function createSide(api) {
  const names = Object.fromEntries(NAMES.map((name) => [name, unique(name)]));
  const side = { api, store: storeFor(api), calls: [], log: [], promised: [] };
  const hooks = (name) => ({
    ...byId,
    call({ args }) {
      side.log.push(['call', name, args.id]);
      return side.calls[side.calls.push(deferred()) - 1].promise;
    },
    buildUpdatedCache(input) {
      if (side.ignoresLanding) return input.cache;
      side.log.push(['build', name, { ...input, cache: input.cache.toObject() }]);
      return keeps.everything(input);
    },
  });
  function modifyOtherCaches({ cache, args: { id }, result }) {
    side.log.push(['modify', cache.toObject(), id, result]);
    return { [names.item]: (modify) => modify(id, id === 'a' ? undefined : result) };
  }
  api.setProcedures({
    [names.item]: hooks('item'),
    [names.save]: { ...hooks('save'), modifyOtherCaches },
  });
  side.of = (name, id) => ({ procedureName: names[name], args: { id } });
  side.read = (name, id) => api.getProcedureResult(side.of(name, id))(side.store.getState());
  return side;
}

const drain = () => new Promise(setImmediate);

async function agree(script) {
  const sides = [published, ours].map(createSide);
  const [theirs, mine] = sides;
  let open = [];

  function query({ name, id }, forceFetch) {
    const key = name + id;
    // iguazu-rpc would join a call that was cleared, or has forgotten one that is still out.
    const isMended = open.some((call) => call.key === key && call.isTangled);
    if (isMended && !forceFetch && theirs.read(name, id) === undefined) return;
    const index = theirs.calls.length;
    const [expected, got] = sides.map(({ api, store, of, promised }) => {
      const thunk = api.queryProcedureResult({ ...of(name, id), forceFetch });
      const { promise, ...result } = store.dispatch(thunk);
      const at = promised.push('open') - 1;
      promise.then(
        (value) => (promised[at] = value),
        () => (promised[at] = 'rejected'),
      );
      return result;
    });
    expect(got).toStrictEqual(expected);
    if (theirs.calls.length > index) open.push({ key, index });
  }

  function outdate(key, beforeIndex) {
    for (const call of open.filter((one) => one.key === key)) {
      call.isTangled = true;
      call.isOutdated ||= call.index < beforeIndex;
    }
  }

  async function land({ act, pick }) {
    const call = open[pick % open.length];
    open = open.filter((one) => one !== call);
    outdate(call.key, call.isOutdated ? 0 : call.index);
    // The mend, applied to iguazu-rpc by hand: an outdated call leaves its own cache alone.
    theirs.ignoresLanding = call.isOutdated;
    const value = act === 'resolve' ? `answer ${call.index}` : new Error(`failure ${call.index}`);
    for (const { calls } of sides) calls[call.index][act](value);
    await drain();
    theirs.ignoresLanding = false;
    // Where nothing is cached iguazu-rpc rejects even after a success.
    if (act === 'resolve')
      theirs.promised.forEach((one, at) => {
        if (one === 'rejected' && mine.promised[at] === value) theirs.promised[at] = value;
      });
  }

  for (const step of script) {
    const { act, name, id } = step;
    if (act === 'clear') {
      for (const { api, store, of } of sides)
        store.dispatch(api.clearProcedureResult(of(name, id)));
      outdate(name + id, Infinity);
    } else if (act === 'query' || act === 'force') query(step, act === 'force');
    else if (open.length > 0) await land(step);
    await drain();
    const [expected, got] = sides.map(({ log, promised, read }) => ({
      log,
      promised,
      cached: NAMES.flatMap((name) => IDS.map((id) => read(name, id))),
    }));
    expect(got).toEqual(expected);
  }
}

test('call scripts give the same results, calls and hook arguments as under iguazu-rpc', async () => {
  const script = fc.array(command, { minLength: 5, maxLength: 30, size: 'max' });
  await fc.assert(fc.asyncProperty(script, agree), { seed: 2019, numRuns: 300 });
}, 120_000);

test('the cache differs from Immutable 3 in the ways that the guide lists', async () => {
  const [theirs, mine] = await Promise.all(
    [published, ours].map(async (api) => {
      const procedureName = unique('immutable');
      const call = async () => {};
      const hooks = { call, getResultFromCache: ({ cache }) => cache, buildUpdatedCache: call };
      api.setProcedures({ [procedureName]: hooks });
      const cache = api.getProcedureResult({ procedureName })(storeFor(api).getState());
      const merged = cache.mergeDeep({ list: [1, 2] }).mergeDeep({ list: [3] });
      return {
        merge: typeof cache.merge({ a: {} }).get('a').toJS,
        mergeDeep: [...merged.get('list')],
        toArray: cache.set('a', 1).toArray(),
      };
    }),
  );
  expect(theirs).toEqual({ merge: 'function', mergeDeep: [3, 2], toArray: [1] });
  expect(mine).toEqual({ merge: 'undefined', mergeDeep: [1, 2, 3], toArray: [['a', 1]] });
});
