// One node of a tree of loads, written once for each way of loading. See property.test.tsx.
import { configureStore, createAsyncThunk } from '@reduxjs/toolkit';
import axios from 'axios';
import { connectAsync, currentPage, defineProcedure, HttpError, json } from 'headwater';
import { noncritical, useQuery, useThunk } from 'headwater';
import { createApi, fetchBaseQuery } from 'headwater/rtk-query';
import { createContext, useContext } from 'react';
import { useSelector } from 'react-redux';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import createSagaMiddleware from 'redux-saga';
import { call, getContext, put, takeEvery } from 'redux-saga/effects';
import { storeWith } from '../../fixtures/apps/store.js';

/** What every library does for a node, given a function that gets a path's JSON or throws. */
async function work({ id, leavesCall, hasSequel, catches }, get) {
  if (leavesCall) get(`/api/${id}/extra`).catch(() => {});
  try {
    if (hasSequel) await get(`/api/${id}/first`);
    return await get(`/api/${id}/last`);
  } catch (error) {
    if (catches) return 'sorry';
    throw error;
  }
}

const by = (fetchClient) => (path) => fetchClient(path).then(json);
const shown = (state = {}, { type, id, text }) =>
  type === 'shown' ? { ...state, [id]: text } : state;
const useShown = ({ id }) => useSelector((state) => state.shown[id]);

const storing = (node, dispatch, get) =>
  work(node, get).then(
    (text) => dispatch({ type: 'shown', id: node.id, text }),
    (error) => {
      dispatch({ type: 'shown', id: node.id, text: 'error' });
      throw error;
    },
  );

function useCreator(creator, node) {
  useThunk(creator, node, { ssr: node.ssr, name: 'node' });
  return useShown(node);
}

const procedure = defineProcedure({
  name: 'node',
  call: ({ args, fetchClient }) => work(args, by(fetchClient)),
  tags: ({ id }) => [id],
});

const Connected = connectAsync({
  loadDataAsProps: Object.assign(
    ({ store, ownProps: { node } }) => {
      const load = () =>
        store.dispatch((dispatch, getState, { fetchClient }) => {
          const { id } = node;
          const known = getState().shown[id];
          if (known) return known;
          const put = (text) => dispatch({ type: 'shown', id, text }).text;
          const promise = work(node, by(fetchClient)).then(
            (data) => put({ status: 'complete', data }),
            (error) => put({ status: 'complete', error }),
          );
          return put({ status: 'loading', promise });
        });
      return { text: node.ssr === true ? load : noncritical(load) };
    },
    { ssr: true },
  ),
})(({ text, loadErrors, show }) => show(loadErrors.text ? 'error' : text));

const asyncThunk = createAsyncThunk('node', (node, { dispatch, extra }) =>
  storing(node, dispatch, by(extra.fetchClient)),
);

const endpoint = (build, ssr) =>
  build.query({
    extraOptions: { ssr },
    async queryFn(node, _api, _extra, baseQuery) {
      async function get(path) {
        const { data, error } = await baseQuery(path);
        return error ? Promise.reject(error) : data;
      }
      return work(node, get).then(
        (data) => ({ data }),
        (error) => ({ error }),
      );
    },
  });
const api = createApi({
  baseQuery: fetchBaseQuery(),
  endpoints: (build) => ({
    true: endpoint(build, true),
    noncritical: endpoint(build, 'noncritical'),
  }),
});

const http = axios.create({
  adapter: 'fetch',
  env: { fetch: (...all) => currentPage().fetchClient(...all), Request: null, Response: null },
});

function* saga({ node: { id, hasSequel } }) {
  const fetchClient = yield getContext('fetchClient');
  function* get(path) {
    const response = yield call(fetchClient, path);
    if (!response.ok) throw new HttpError(response.status);
    return yield response.json();
  }
  try {
    if (hasSequel) yield* get(`/api/${id}/first`);
    yield put({ type: 'shown', id, text: yield* get(`/api/${id}/last`) });
  } catch {
    yield put({ type: 'shown', id, text: 'sorry' });
  }
}

/** The cache of a library that keeps its loads outside the store. */
const Outside = createContext(undefined);

function wrapPass(app, { req }) {
  const cache = (req.cache ??= new Map());
  const start = (entry) =>
    (entry.promise ??= work(entry.node, by(req.fetchClient)).then(
      (text) => (entry.text = text),
      (error) => Promise.reject(((entry.text = 'error'), error)),
    ));
  return {
    element: <Outside value={cache}>{app}</Outside>,
    waitFor() {
      const due = [...cache.values()].filter(({ text }) => !text);
      return due.length > 0 && Promise.all(due.map(start));
    },
  };
}

const createStore = storeWith({ shown });
const withHook =
  (useText) =>
  ({ node, show }) =>
    show(useText(node));

/** `adapt` gives the nearest node that the library can express. */
export const LIBRARIES = {
  procedures: {
    hasTags: true,
    options: { createStore },
    Node: withHook(function useText(node) {
      const { data, error } = useQuery(procedure, node, { ssr: node.ssr });
      return error ? 'error' : data;
    }),
  },
  connectAsync: { options: { createStore }, Node: Connected },
  'a plain thunk': {
    listsDone: true,
    options: { createStore },
    Node: withHook(function useText(node) {
      const creator = () => (dispatch, _getState, extra) =>
        storing(node, dispatch, by(extra.fetchClient));
      return useCreator(creator, node);
    }),
  },
  createAsyncThunk: {
    listsDone: true,
    options: { createStore },
    Node: withHook(function useText(node) {
      return useCreator(asyncThunk, node);
    }),
  },
  'axios under scope': {
    listsDone: true,
    options: { createStore, scope: true },
    Node: withHook(function useText(node) {
      const get = async (path) => (await http.get(path)).data;
      return useCreator(() => (dispatch) => storing(node, dispatch, get), node);
    }),
  },
  'RTK Query': {
    options: {
      createStore: () =>
        configureStore({
          reducer: { api: api.reducer },
          middleware: (defaults) =>
            defaults({ immutableCheck: false, serializableCheck: false }).concat(api.middleware),
        }),
    },
    Node: withHook(function useText(node) {
      const { data, error } = api.endpoints[node.ssr].useQuery(node);
      return error ? 'error' : data;
    }),
  },
  'a saga': {
    listsDone: true,
    // It has no promise to reject, and every call that it makes is waited for.
    adapt: (node) => ({ ...node, catches: true, leavesCall: false }),
    options: {
      createStore({ fetchClient }) {
        const sagas = createSagaMiddleware({ context: { fetchClient } });
        const store = legacy_createStore(combineReducers({ shown }), applyMiddleware(sagas));
        sagas.run(function* () {
          yield takeEvery('wanted', saga);
        });
        return store;
      },
    },
    Node: withHook(function useText(node) {
      return useCreator(() => ({ type: 'wanted', node }), node);
    }),
  },
  waitFor: {
    // One promise stands for many calls, so only its first failure is heard, and it is always critical.
    isOneLoad: true,
    adapt: (node) => ({ ...node, ssr: true }),
    options: {
      createStore: (init) => ((init.req.fetchClient = init.fetchClient), createStore(init)),
      wrapPass,
    },
    Node: withHook(function useText(node) {
      const cache = useContext(Outside);
      if (!cache.has(node.id)) cache.set(node.id, { node });
      return cache.get(node.id).text;
    }),
  },
};
