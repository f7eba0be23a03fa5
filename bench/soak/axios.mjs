// The page on one axios for all visitors, under `scope`. Its interceptor writes each result to the
// store that `currentPage` gives, so a mix-up of either the client or the store shows in the page.
import { currentPage } from '../../dist/esm/shared/index.js';
import { credentialsFor, loaded, pageOn, reducer } from './actions.mjs';
import { require } from './packages.mjs';

const axios = require('axios');
const { applyMiddleware, legacy_createStore } = require('redux');
const { thunk } = require('redux-thunk');

const fetch = (path, init) =>
  currentPage().fetchClient(path, { ...init, credentials: credentialsFor(path) });
const http = axios.create({ adapter: 'fetch', env: { fetch, Request: null, Response: null } });
http.interceptors.response.use(({ config, data }) =>
  currentPage().store?.dispatch(loaded(config.url, data)),
);

export const Page = pageOn((paths) => async (dispatch) => {
  try {
    for (const path of paths) await http.get(path);
  } catch {
    dispatch(loaded(paths[0], 'sorry'));
  }
});

export const createStore = () => legacy_createStore(reducer, applyMiddleware(thunk));

export const options = { scope: true, failOnCaught: true };
