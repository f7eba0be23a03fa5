// iguazu with iguazu-rpc, rendered again until no call is pending.
import 'regenerator-runtime/runtime.js';
import { connectAsync } from 'iguazu';
import { proceduresReducer, queryProcedureResult, setProcedures } from 'iguazu-rpc';
import { renderToString } from 'react-dom/server';
import { Provider } from 'react-redux';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { createRpcProcedure } from '../../lib/rpcProcedure.mjs';
import { LOAD_NAMES } from '../catalogue/data.mjs';
import { createCatalogue } from '../catalogue/views.jsx';
import { load, serve } from './serve.mjs';

const MAX_PASSES = 10;

for (const name of LOAD_NAMES) {
  setProcedures({
    [name]: createRpcProcedure(({ args, fetchClient }) => fetchClient(name, args.id)),
  });
}

const Catalogue = createCatalogue((procedureName, View) => {
  const loadDataAsProps = ({ store, ownProps }) => ({
    data: () => store.dispatch(queryProcedureResult({ procedureName, args: { id: ownProps.id } })),
  });
  loadDataAsProps.ssr = true;
  return connectAsync({ loadDataAsProps })(View);
});

const reducer = combineReducers({ iguazuRPC: proceduresReducer });

function pendingIn({ iguazuRPC }) {
  const promises = [];
  for (const calls of iguazuRPC.get('pendingCalls').values()) {
    for (const call of calls.values()) promises.push(call.get('promise'));
  }
  return promises;
}

serve(async ({ slug, cookie }) => {
  const fetchClient = (name, id) => load(name, id, cookie);
  const store = legacy_createStore(reducer, applyMiddleware(withExtraArgument({ fetchClient })));
  for (let pass = 0; pass < MAX_PASSES; pass += 1) {
    const html = renderToString(
      <Provider store={store}>
        <Catalogue slug={slug} />
      </Provider>,
    );
    const pending = pendingIn(store.getState());
    if (pending.length === 0) return { html, state: store.getState() };
    await Promise.all(pending);
  }
  throw new Error(`iguazu was still loading after ${MAX_PASSES} passes.`);
});
