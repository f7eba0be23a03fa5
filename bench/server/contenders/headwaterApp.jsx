// The catalogue on Headwater. BINDING=connectAsync replaces useQuery, and BATCH=on batches the offers.
import * as headwater from 'headwater';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { LOAD_NAMES, readLater, scenario } from '../catalogue/data.mjs';
import { createCatalogue } from '../catalogue/views.jsx';

// Not imported by name, since the checkout given to --beside may lack the newer ones.
const { batched, connectAsync, defineProcedure, json, proceduresReducer, useQuery } = {
  ...headwater,
};

const callOne =
  (name) =>
  ({ args, fetchClient, getState }) =>
    scenario().isHttp
      ? fetchClient(`/api/${name}/${args.id}`).then(json)
      : readLater(name, args.id, name === 'user' ? getState().cookie : undefined);

const callOffers = ({ args, fetchClient }) =>
  fetchClient(`/api/offers/${args.map(({ id }) => id).join()}`).then(json);

const define = (name) =>
  defineProcedure({
    name,
    public: name !== 'user',
    call: name === 'offer' && process.env.BATCH ? batched(callOffers) : callOne(name),
  });

export const procedures = Object.fromEntries(LOAD_NAMES.map((name) => [name, define(name)]));

const bindings = {
  useQuery: (name, View) =>
    function WithData({ id }) {
      return <View data={useQuery(procedures[name], { id }, { ssr: true }).data} />;
    },
  connectAsync(name, View) {
    const loadDataAsProps = ({ store, ownProps }) => ({
      data: () => store.dispatch(procedures[name].query({ id: ownProps.id })),
    });
    loadDataAsProps.ssr = true;
    return connectAsync({ loadDataAsProps })(View);
  },
};

const reducer = combineReducers({ iguazuRPC: proceduresReducer, cookie: (state = '') => state });

export const createStore = ({ fetchClient, preloadedState, req }) =>
  legacy_createStore(
    reducer,
    req ? { cookie: req.headers.cookie } : preloadedState,
    applyMiddleware(withExtraArgument({ fetchClient })),
  );

export const catalogueFor = (additions) =>
  createCatalogue(bindings[process.env.BINDING ?? 'useQuery'], additions);

/** The options of `ssr` that every Headwater contender has. */
export function optionsFor(additions) {
  const Catalogue = catalogueFor(additions);
  return {
    createStore,
    render: ({ req }) => <Catalogue slug={req.params.slug} />,
    dehydrate: ({ iguazuRPC }) => ({ iguazuRPC }),
    assets: { scripts: ['/client.js'] },
  };
}
