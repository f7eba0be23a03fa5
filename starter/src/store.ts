import { proceduresReducer, type StoreInit } from 'headwater';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';

/** One factory for both sides. Add your own reducers beside `iguazuRPC`. */
export const createStore = ({ fetchClient, preloadedState }: StoreInit) =>
  legacy_createStore(
    combineReducers({ iguazuRPC: proceduresReducer }),
    preloadedState,
    applyMiddleware(withExtraArgument({ fetchClient })),
  );
