// The page on sagas, which give no promise and catch their failures.
import { json } from '../../dist/esm/shared/index.js';
import { credentialsFor, loaded, pageOn, reducer } from './actions.mjs';
import { require } from './packages.mjs';

const { applyMiddleware, legacy_createStore } = require('redux');
const { default: createSagaMiddleware } = require('redux-saga');
const { call, getContext, put, takeEvery } = require('redux-saga/effects');

function* load({ paths }) {
  const fetchClient = yield getContext('fetchClient');
  try {
    for (const path of paths) {
      const response = yield call(fetchClient, path, { credentials: credentialsFor(path) });
      yield put(loaded(path, yield call(json, response)));
    }
  } catch {
    yield put(loaded(paths[0], 'sorry'));
  }
}

export const Page = pageOn((paths) => ({ type: 'wanted', paths }));

export function createStore({ fetchClient }) {
  const sagas = createSagaMiddleware({ context: { fetchClient } });
  const store = legacy_createStore(reducer, applyMiddleware(sagas));
  sagas.run(function* () {
    yield takeEvery('wanted', load);
  });
  return store;
}

export const options = { failOnCaught: true };
