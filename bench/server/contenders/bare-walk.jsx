// The least that finding loads by rendering can cost: a Redux store, a key and an entry for each load,
// and a render for each level. It has no deadline, errors, privacy or serialiser. With PLANS=on it starts
// all of the last page's calls at once, the private one too, and renders once.
import { renderToString } from 'react-dom/server';
import { Provider, useStore } from 'react-redux';
import { legacy_createStore } from 'redux';
import { createCatalogue } from '../catalogue/views.jsx';
import { load, serve } from './serve.mjs';

const Catalogue = createCatalogue(
  (name, View) =>
    function WithData({ id }) {
      const { getState, missing } = useStore();
      const key = JSON.stringify({ id });
      const entry = getState()[name]?.[key];
      if (!entry) missing.push({ name, id, key });
      return <View data={entry?.data} />;
    },
);

function reducer(state = {}, { calls = [], results }) {
  const next = { ...state };
  calls.forEach(({ name, key }, at) => {
    if (next[name] === state[name]) next[name] = { ...state[name] };
    next[name][key] = { data: results[at] };
  });
  return next;
}

const plans = new Map();

serve(async ({ slug, cookie }) => {
  const store = Object.assign(legacy_createStore(reducer), { missing: [] });
  const made = [];
  for (let calls = plans.get(slug) ?? []; ; calls = store.missing.splice(0)) {
    const results = await Promise.all(calls.map(({ name, id }) => load(name, id, cookie)));
    store.dispatch({ type: 'loaded', calls, results });
    made.push(...calls);
    const html = renderToString(
      <Provider store={store}>
        <Catalogue slug={slug} />
      </Provider>,
    );
    if (store.missing.length > 0) continue;
    if (process.env.PLANS) plans.set(slug, made);
    return { html, state: store.getState() };
  }
});
