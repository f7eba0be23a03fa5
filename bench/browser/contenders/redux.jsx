// What the contenders built on Redux share.
import { Provider } from 'react-redux';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { createRpcProcedure } from '../../lib/rpcProcedure.mjs';
import { Cell, expose, load } from '../page.jsx';

const clicks = (count = 0, { type }) => (type === 'click' ? count + 1 : count);

export function exposeWithStore(Item, proceduresReducer) {
  expose(Item, () => {
    const store = legacy_createStore(
      combineReducers({ iguazuRPC: proceduresReducer, clicks }),
      applyMiddleware(withExtraArgument({ fetchClient: fetch })),
    );
    return {
      wrap: (list) => <Provider store={store}>{list}</Provider>,
      doUnrelated: () => store.dispatch({ type: 'click' }),
    };
  });
}

/** The same code runs on Headwater and on the original packages. */
export function exposeRpc({
  connectAsync,
  proceduresReducer,
  queryProcedureResult,
  setProcedures,
}) {
  setProcedures({ item: createRpcProcedure(({ args }) => load(args.id)) });
  const loadDataAsProps = ({ store, ownProps: { id } }) => ({
    data: () => store.dispatch(queryProcedureResult({ procedureName: 'item', args: { id } })),
  });
  exposeWithStore(connectAsync({ loadDataAsProps })(Cell), proceduresReducer);
}
