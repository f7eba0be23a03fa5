// Generated loader maps, and the means to run one through the published packages and through ours.
import { createRequire } from 'node:module';
import fc from 'fast-check';
import * as headwater from 'headwater';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { deferred, unique } from '../../support/async.js';
import { byId, done, failed, pending } from './app.js';

const require = createRequire(import.meta.url);

export const published = { ...require('iguazu'), ...require('iguazu-rpc') };
export const ours = headwater;

export const storeFor = (api) =>
  legacy_createStore(
    combineReducers({ iguazuRPC: api.proceduresReducer }),
    applyMiddleware(withExtraArgument({ fetchClient: () => {} })),
  );

const kind = (name, fields) => fc.record({ kind: fc.constant(name), ...fields });

export const { map: loaderMap } = fc.letrec((tie) => ({
  load: fc.oneof(
    { maxDepth: 3, depthIdentifier: 'load' },
    { weight: 4, arbitrary: kind('call', { id: fc.constantFrom('a', 'b', 'c', 'bad', 'bad2') }) },
    kind('fixed', { as: fc.constantFrom('done', 'failed', 'pending') }),
    kind('defer', { load: tie('load') }),
    { weight: 2, arbitrary: kind('noncritical', { load: tie('load') }) },
    kind('reduce', { map: tie('map'), ssr: fc.boolean(), promiseAsObject: fc.boolean() }),
  ),
  // A group of one is a plain key, and a longer one is a sequence.
  map: fc.array(fc.array(tie('load'), { minLength: 1, maxLength: 3 }), {
    minLength: 1,
    maxLength: 3,
  }),
}));

export const hasSequence = (map) =>
  map.some((group) => group.length > 1 || hasInnerSequence(group[0]));
const hasInnerSequence = ({ load, map }) =>
  load ? hasInnerSequence(load) : map && hasSequence(map);

const sorted = (_key, value) =>
  value && typeof value === 'object' && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => a.localeCompare(b)))
    : value;

const digest = (value) =>
  [...JSON.stringify(value, sorted)].reduce(
    (sum, char) => (sum * 31 + char.charCodeAt(0)) % 9973,
    0,
  );

const FIXED_ERROR = new Error('fixed');

/** One side of a comparison. A step's call is keyed by the data it was given, so any slip shows. */
export function createSide(api, map, { answersAtOnce = false } = {}) {
  const procedureName = unique('generated');
  const calls = [];
  function call({ args: { id } }) {
    const { promise, resolve, reject } = deferred();
    const answer = () => (id.startsWith('bad') ? reject(new Error(id)) : resolve(`data ${id}`));
    calls.push({ id, answer });
    if (answersAtOnce) answer();
    return promise;
  }
  api.setProcedures({ [procedureName]: { ...byId, call } });

  // The published helpers throw on the promiseless result of an unflagged reduce on the server.
  function toLoad(node, store, suffix, needsPromise) {
    switch (node.kind) {
      case 'call': {
        const args = { id: node.id + suffix };
        return () => store.dispatch(api.queryProcedureResult({ procedureName, args }));
      }
      case 'fixed':
        return {
          done: () => done('fixed'),
          failed: () => failed(FIXED_ERROR),
          pending: () => (answersAtOnce ? done(null) : pending()),
        }[node.as];
      case 'defer':
        return api.defer(toLoad(node.load, store, suffix, needsPromise));
      case 'noncritical':
        return api.noncritical(toLoad(node.load, store, suffix, true));
      default: {
        const loads = () => toLoads(node.map, store, suffix);
        return api.iguazuReduce(Object.assign(loads, { ssr: node.ssr || needsPromise }), node);
      }
    }
  }

  function toLoads(groups, store, suffix) {
    const parts = groups.map((group, index) => {
      if (group.length === 1) return { [`k${index}`]: toLoad(group[0], store, suffix, false) };
      const keys = group.map((_, step) => `k${index}s${step}`);
      const steps = group.map((node, step) => ({
        key: keys[step],
        handler(results) {
          // iguazu also passes whatever it happens to know of this step and later ones.
          const before = keys.slice(0, step).map((key) => results[key]);
          return toLoad(node, store, step > 0 ? `${suffix}/${digest(before)}` : suffix, true)();
        },
      }));
      return api.sequence(steps);
    });
    return Object.assign({}, ...parts);
  }

  const side = {
    calls,
    ids: () => calls.map(({ id }) => id).sort(),
    store: storeFor(api),
    loadDataAsProps: ({ store }) => toLoads(map, store, ''),
    connect: () =>
      api.connectAsync(side)(({ isLoading, loadedWithErrors, ...props }) => {
        const asked = [undefined, ...Object.keys(props.loadStatus).map((key) => [key])];
        const answers = asked.map((keys) => [
          String(keys),
          isLoading(keys),
          loadedWithErrors(keys),
        ]);
        side.props = { ...props, answers: answers.sort() };
        return null;
      }),
  };
  return side;
}
