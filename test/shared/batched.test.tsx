/** @jest-environment jsdom */
import { expect, test } from '@jest/globals';
import { act } from '@testing-library/react';
import { batched, clearCache, defineProcedure, HttpError, invalidate, useQuery } from 'headwater';
import { deferred, unique } from '../support/async.js';
import { mount, newStore, pass } from '../support/hooks.js';

/** Mounts a reader for each id. The test answers the requests. */
async function readAll(ids, options) {
  const requests = [];
  const fetchClient = (args, { signal }) => {
    const request = { args, signal, ...deferred() };
    requests.push(request);
    return request.promise;
  };
  const call = batched((context) => context.fetchClient(context.args));
  const get = defineProcedure({ name: unique('offer'), call, ...options });
  const store = newStore(fetchClient);
  const readers = ids.map((id) => mount(() => useQuery(get, id), { store }));
  await pass(1);
  return {
    get,
    store,
    readers,
    requests,
    asked: () => requests.map(({ args }) => args.join()),
    shown: () => readers.map(({ result: { current } }) => current.data ?? current.status).join(),
    answer: (results) => (requests.at(-1).resolve(results), pass(1)),
  };
}

test('readers that mount together make one call, and each result has its own key', async () => {
  const { get, store, asked, answer, shown } = await readAll([1, 2, 3]);
  await answer(['a', new HttpError(404), 'c']);
  expect([asked(), shown(), get.select(3)(store.getState())]).toEqual([
    ['1,2,3'],
    'a,error,c',
    'c',
  ]);
});

test('what failed together is retried together, without what did not', async () => {
  const { requests, asked, answer, shown } = await readAll([1, 2, 3]);
  requests[0].reject(new HttpError(503));
  await pass(600);
  await answer([new HttpError(503), 'b', new HttpError(503)]);
  await pass(1100);
  await answer(['a', 'c']);
  expect([asked(), shown()]).toEqual([['1,2,3', '1,2,3', '1,3'], 'a,b,c']);
});

test('an invalidation and a poll each make one call', async () => {
  const tags = (id) => [id === 2 ? 'even' : 'odd'];
  const { store, asked, answer } = await readAll([1, 2, 3], { tags, refetchIntervalMs: 1000 });
  await answer(['a', 'b', 'c']);
  await pass(1010);
  await answer(['a', 'b', 'c']);
  await act(async () => void store.dispatch(invalidate('odd')));
  await pass(1);
  expect(asked()).toEqual(['1,2,3', '1,2,3', '1,3']);
});

test('a batch is aborted only when all of its callers have left', async () => {
  const { readers, requests } = await readAll([1, 2]);
  readers[0].unmount();
  await pass(1);
  expect(requests[0].signal.aborted).toBe(false);
  readers[1].unmount();
  await pass(1);
  expect(requests[0].signal.aborted).toBe(true);
});

test('those who stay get their results, and a sign-out gets a new batch', async () => {
  const { readers, store, asked, answer, shown } = await readAll([1, 2]);
  readers.shift().unmount();
  await answer(['a', 'b']);
  expect(shown()).toBe('b');
  await act(async () => store.dispatch(clearCache()));
  await pass(1);
  expect([asked(), shown()]).toEqual([['1,2', '2'], 'loading']);
});
