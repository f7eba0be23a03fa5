// The soak's page, on procedures. Its private calls have the same key for every visitor.
import {
  connectAsync,
  defineProcedure,
  json,
  proceduresReducer,
  queryProcedureResult,
  setProcedures,
  useQuery,
} from '../../dist/esm/shared/index.js';
import { require } from './packages.mjs';

const { createElement: h } = require('react');
const { applyMiddleware, combineReducers, legacy_createStore } = require('redux');
const { withExtraArgument } = require('redux-thunk');

const call = ({ args, fetchClient }) => fetchClient(args.path).then(json);

/** Shared calls outlive their page by design, so the count of leftovers waits for these. */
export const sharedCalls = { running: 0 };

function callShared(context) {
  sharedCalls.running += 1;
  return call(context).finally(() => (sharedCalls.running -= 1));
}

const own = defineProcedure({ name: 'own', call });
const open = defineProcedure({ name: 'open', call, public: true });
const shared = defineProcedure({
  name: 'shared',
  call: callShared,
  public: true,
  share: { ttlMs: 500, staleMs: 500 },
});
setProcedures({
  orders: {
    call,
    getResultFromCache({ cache }) {
      if (!cache.has('result')) throw new Error('Not cached');
      return cache.get('result');
    },
    buildUpdatedCache: ({ cache, result, error }) => cache.set('result', error ?? result),
  },
});

function Load({ procedure, path, ssr = true, children }) {
  const { data, status } = useQuery(procedure, { path }, { ssr });
  return h('section', null, data ?? status, data && children);
}

const loadDataAsProps = ({ store }) => ({
  orders: () =>
    store.dispatch(queryProcedureResult({ procedureName: 'orders', args: { path: '/orders' } })),
});
loadDataAsProps.ssr = true;
const Orders = connectAsync({ loadDataAsProps })(({ orders }) => h('p', null, String(orders)));

export const Page = ({ id }) =>
  h(
    'main',
    null,
    h(Load, { procedure: shared, path: `/menu/${id % 20}` }),
    h(Load, { procedure: open, path: `/items/visitor-${id}` }),
    h(Load, { procedure: own, path: '/me' }, h(Orders)),
    h(Load, { procedure: own, path: '/tips', ssr: 'noncritical' }),
  );

export const createStore = ({ fetchClient }) =>
  legacy_createStore(
    combineReducers({ iguazuRPC: proceduresReducer }),
    applyMiddleware(withExtraArgument({ fetchClient })),
  );
