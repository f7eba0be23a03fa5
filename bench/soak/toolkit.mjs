// The same page on RTK Query and useThunk.
import { json, useThunk } from '../../dist/esm/shared/index.js';
import { createApi, fetchBaseQuery } from '../../dist/esm/shared/rtk-query/index.js';
import { require } from './packages.mjs';

const { configureStore, createAsyncThunk } = require('@reduxjs/toolkit');
const { createElement: h } = require('react');
const { useSelector } = require('react-redux');

const api = createApi({
  ssr: true,
  baseQuery: fetchBaseQuery(),
  endpoints: (build) => ({
    open: build.query({ query: (url) => ({ url, credentials: 'omit' }) }),
    me: build.query({ query: () => '/me' }),
    tips: build.query({ query: () => '/tips', extraOptions: { ssr: 'noncritical' } }),
  }),
});

const fetchOrders = createAsyncThunk('orders', (path, { extra }) =>
  extra.fetchClient(path).then(json),
);
const orders = (state = '', action) =>
  fetchOrders.fulfilled.match(action) ? action.payload : state;

function Load({ endpoint, path, children }) {
  const { data, status } = api.endpoints[endpoint].useQuery(path);
  return h('section', null, data ?? status, data && children);
}

function Orders() {
  useThunk(fetchOrders, '/orders', { ssr: true });
  return h(
    'p',
    null,
    useSelector((state) => state.orders),
  );
}

export const Page = ({ id }) =>
  h(
    'main',
    null,
    h(Load, { endpoint: 'open', path: `/menu/${id % 20}` }),
    h(Load, { endpoint: 'open', path: `/items/visitor-${id}` }),
    h(Load, { endpoint: 'me' }, h(Orders)),
    h(Load, { endpoint: 'tips' }),
  );

export const createStore = ({ fetchClient }) =>
  configureStore({
    reducer: { api: api.reducer, orders },
    middleware: (defaults) =>
      defaults({ thunk: { extraArgument: { fetchClient } } }).concat(api.middleware),
  });
