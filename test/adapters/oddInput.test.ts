// Input that iguazu-rest takes without complaint, run through it and through ours.
import { createRequire } from 'node:module';
import { expect, test } from '@jest/globals';
import * as ours from 'headwater/rest';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { reply } from './support.js';

const require = createRequire(import.meta.url);
require('regenerator-runtime/runtime');
const published = require('iguazu-rest');

const ITEMS = [
  { id: '', name: 'none' },
  { id: 1, name: 'one' },
];

async function load(api, args) {
  const urls = [];
  const fetchClient = async (url) => (urls.push(url), { ...reply(ITEMS), json: async () => ITEMS });
  api.configureIguazuREST({
    defaultOpts: { query: { size: 5 } },
    resources: { u: { fetch: () => ({ url: 'http://api.test/u/:flag' }) } },
  });
  const store = legacy_createStore(
    combineReducers({ resources: api.resourcesReducer }),
    applyMiddleware(withExtraArgument({ fetchClient })),
  );
  await store.dispatch(api.loadCollection({ resource: 'u', ...args }));
  const state = store.getState();
  const items = api.getCollection({ resource: 'u', ...args })(state);
  return { urls, items, item: api.getResource({ resource: 'u', id: '' })(state) };
}

class Filter {
  page = 2;
}

test.each([
  ['an item whose id is empty', {}],
  ['a class instance as the query', { opts: { query: new Filter() } }],
])('%s gives what the original gives', async (_name, args) => {
  const mine = await load(ours, args);
  expect(mine).toEqual(await load(published, args));
  expect(mine.items).toEqual(ITEMS);
});

test('false in an id is sent, where the original drops it, as the moving guide says', async () => {
  const args = { id: { flag: false } };
  expect([(await load(published, args)).urls, (await load(ours, args)).urls]).toEqual([
    ['http://api.test/u?size=5'],
    ['http://api.test/u/false?size=5'],
  ]);
});
