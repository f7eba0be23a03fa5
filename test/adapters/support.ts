import { afterEach, jest } from '@jest/globals';
import { configureIguazuGraphQL } from 'headwater/graphql';
import { configureIguazuREST } from 'headwater/rest';
import { createStore } from '../../fixtures/adapters/store.js';
import { deferred, sleep } from '../support/async.js';

afterEach(() => {
  jest.restoreAllMocks();
  const unset = { baseFetch: undefined, defaultOpts: undefined };
  configureIguazuREST({ ...unset, resources: undefined, composeFetch: undefined });
  configureIguazuGraphQL(unset);
});

/** Enough of a `Response` for jsdom too. A string is sent as it is, and `undefined` as no body. */
export const reply = (body, { status = 200, type = 'application/json' } = {}) => ({
  ok: status < 300,
  status,
  statusText: status < 300 ? 'OK' : 'Bad',
  url: 'http://api.test/x',
  headers: { get: () => type },
  text: async () => (typeof body === 'string' ? body : (JSON.stringify(body) ?? '')),
});

/** A fetch client whose requests the test settles, with `calls[n].answer(body)` or `.fail(error)`. */
export function manualFetch() {
  const calls = [];
  const fetchClient = (url, init) => {
    const { promise, resolve, reject } = deferred();
    const answer = (...response) => (resolve(reply(...response)), sleep(0));
    calls.push({ url, init, answer, fail: (error) => (reject(error), sleep(0)) });
    return promise;
  };
  return { calls, fetchClient };
}

/** A store on `manualFetch`. `run` dispatches, answers the request, and gives the thunk's promise. */
export function manualStore(create = createStore) {
  const { calls, fetchClient } = manualFetch();
  const store = create({ fetchClient });
  async function run(thunk, ...response) {
    const before = calls.length;
    const result = store.dispatch(thunk);
    await calls[before].answer(...response);
    return result.promise ?? result;
  }
  return { ...store, store, calls, run, read: (selector) => selector(store.getState()) };
}

export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );

export const silence = (method) => jest.spyOn(console, method).mockImplementation(() => {});
