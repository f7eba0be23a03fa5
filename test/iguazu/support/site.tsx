// An iguazu app for the browser tests: loaders on the published iguazu-rest and on procedures, with
// three kinds of store. The server and the browser both import this file.
import 'regenerator-runtime/runtime.js';
import { configureStore } from '@reduxjs/toolkit';
import {
  connectAsync,
  defer,
  json,
  noncritical,
  proceduresReducer,
  queryProcedureResult,
  sequence,
  setProcedures,
} from 'headwater';
import * as rest from 'iguazu-rest';
import { Map as ImmutableMap } from 'immutable';
import { StrictMode, useEffect } from 'react';
import { useDispatch, useSelector } from 'react-redux';
import { applyMiddleware, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { storeWith } from '../../../fixtures/apps/store.js';

/** iguazu-rest takes only absolute URLs. On the server the test sets this. */
export const api = { origin: globalThis.location?.origin };

rest.configureIguazuREST({
  resources: {
    items: { fetch: () => ({ url: `${api.origin}/api/items/:id` }) },
    lists: {
      fetch: () => ({ url: `${api.origin}/api/list` }),
      // Under Jest parsed JSON comes from another realm, and Immutable 3 does not see it as plain.
      transformData: (list) => list.map((item) => ({ ...item })),
    },
  },
});

const miss = () => {
  throw new Error('miss');
};

setProcedures({
  readItem: {
    getResultFromCache: ({ args, cache }) => cache.get(args.id) ?? miss(),
    call: ({ args, fetchClient }) => fetchClient(`/api/items/${args.id}`).then(json),
    buildUpdatedCache: ({ cache, args, result, error }) => cache.set(args.id, error ?? result),
    cacheModifier:
      ({ cache }) =>
      (item) =>
        cache.set(item.id, item),
  },
  renameItem: {
    getResultFromCache: miss,
    call: async ({ args }) => args,
    modifyOtherCaches: ({ result }) => ({ readItem: (modify) => modify(result) }),
  },
});

export const stores = {
  plain: storeWith({ resources: rest.resourcesReducer }),
  immutable: ({ fetchClient, preloadedState }) =>
    legacy_createStore(
      (state = ImmutableMap(), action) =>
        state.set('iguazuRPC', proceduresReducer(state.get('iguazuRPC'), action)),
      preloadedState,
      applyMiddleware(withExtraArgument({ fetchClient })),
    ),
  toolkit: ({ fetchClient, preloadedState }) =>
    configureStore({
      reducer: { iguazuRPC: proceduresReducer },
      preloadedState,
      // Both checks stay on. Only their warnings about a slow machine are turned off.
      middleware: (getDefault) =>
        getDefault({
          thunk: { extraArgument: { fetchClient } },
          immutableCheck: { warnAfter: Infinity },
          serializableCheck: { warnAfter: Infinity },
        }),
    }),
};

const viaRest = (id) => rest.queryResource({ resource: 'items', id });
const viaRpc = (id) => queryProcedureResult({ procedureName: 'readItem', args: { id } });

function connectItem(loadsFor) {
  const loadDataAsProps = ({ store, ownProps }) => loadsFor(store.dispatch, ownProps);
  loadDataAsProps.ssr = true;
  return connectAsync({ loadDataAsProps })(({ item, isLoading, loadErrors }) => {
    if (isLoading()) return <p>loading</p>;
    return (
      <p>
        {loadErrors.item?.message ??
          [item]
            .flat()
            .map(({ name }) => name)
            .join('+')}
      </p>
    );
  });
}

const Item = connectItem((dispatch, { query, id, wrap = (load) => load }) => ({
  item: wrap(() => dispatch(query(id))),
}));
const Chain = connectItem((dispatch, { query }) =>
  sequence([
    { key: 'first', handler: () => dispatch(query('first')) },
    { key: 'item', handler: ({ first }) => dispatch(query(`after-${first.id}`)) },
  ]),
);
const List = connectItem((dispatch) => ({
  item: () => dispatch(rest.queryCollection({ resource: 'lists' })),
}));

function Rename() {
  const dispatch = useDispatch();
  const args = { id: 'after-first', name: 'renamed' };
  const rename = () => dispatch(queryProcedureResult({ procedureName: 'renameItem', args }));
  return <button onClick={rename}>Rename</button>;
}

function Page({ query, path }) {
  // A subscriber, which React would warn about if a loader dispatched during a render.
  useSelector((state) => state.resources);
  useEffect(() => void (document.body.dataset.ready = 'yes'), []);
  if (path === 'list') return <List />;
  if (path === 'one') return <Item query={query} id="one" />;
  if (path === 'late') return <Item query={query} id="late" wrap={noncritical} />;
  return (
    <>
      <Chain query={query} />
      <Item query={query} id="deferred" wrap={defer} />
      <Rename />
    </>
  );
}

/** Paths are `/<store>/<rest or rpc>/<page>`. */
export function renderAt(pathname) {
  const [, , adapter, path] = pathname.split('/');
  return (
    <StrictMode>
      <Page query={adapter === 'rest' ? viaRest : viaRpc} path={path} />
    </StrictMode>
  );
}

export const storeAt = (pathname) => stores[pathname.split('/')[1]];
