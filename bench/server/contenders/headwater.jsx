// Headwater. PLANS=off turns plans off, and BINDING chooses useQuery or connectAsync.
import { connectAsync, defineProcedure, json, proceduresReducer, useQuery } from 'headwater';
import { ssr } from 'headwater/server';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { LOAD_NAMES, readLater, scenario } from '../catalogue/data.mjs';
import { createCatalogue } from '../catalogue/views.jsx';
import { listen } from './serve.mjs';

const define = (name) =>
  defineProcedure({
    name,
    public: name !== 'user',
    call: ({ args, fetchClient, getState }) =>
      scenario().isHttp
        ? fetchClient(`/api/${name}/${args.id}`).then(json)
        : readLater(name, args.id, name === 'user' ? getState().cookie : undefined),
  });

const procedures = Object.fromEntries(LOAD_NAMES.map((name) => [name, define(name)]));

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

const Catalogue = createCatalogue(bindings[process.env.BINDING]);
const reducer = combineReducers({ iguazuRPC: proceduresReducer, cookie: (state = '') => state });

listen(
  ssr({
    createStore: ({ fetchClient, req }) =>
      legacy_createStore(
        reducer,
        { cookie: req.headers.cookie },
        applyMiddleware(withExtraArgument({ fetchClient })),
      ),
    render: ({ req }) => <Catalogue slug={req.params.slug} />,
    dehydrate: ({ iguazuRPC }) => ({ iguazuRPC }),
    assets: { scripts: ['/client.js'] },
    fetch: { baseUrl: process.env.API_URL },
    plans: process.env.PLANS === 'off' ? false : undefined,
  }),
);
