import { defineProcedure, useQuery } from 'headwater';
import { renderPage, ssr } from 'headwater/server';
import express from 'express';
import { createStore } from '../../fixtures/apps/store.js';
import { unique } from './async.js';
import { serve } from './serve.js';

/** A procedure with a name of its own. `calls` gathers the arguments it was called with. */
export function procedure(call, options = {}) {
  const calls = [];
  const defined = defineProcedure({
    name: unique('procedure'),
    call: (context) => (calls.push(context.args), call(context)),
    ...options,
  });
  return Object.assign(defined, { calls });
}

/** Shows one query as text, and its children once it has data. */
export function Show({ of, args, ssr = true, children }) {
  const { data, error, isLoading } = useQuery(of, args, { ssr });
  if (isLoading) return <p>loading</p>;
  if (error) return <p>{`${error.name}: ${error.message}`}</p>;
  return (
    <>
      <p>{typeof data === 'string' ? data : JSON.stringify(data)}</p>
      {typeof children === 'function' ? children(data) : children}
    </>
  );
}

export const appOf = (html) => /<div id="root">(.*)<\/div><script/s.exec(html)[1];
export const stateOf = (html) => JSON.parse(/id="headwater-state">(.*?)<\/script>/s.exec(html)[1]);

/** Options for every client of a test file. See test/server/fetch/dispatcher.test.ts. */
export const transport = {};

function optionsFor(element, options) {
  const seen = { errors: [], passes: 0 };
  const render = (context) => {
    seen.passes += 1;
    return typeof element === 'function' ? element(context) : element;
  };
  const onError = (error, context) => seen.errors.push(Object.assign(Object(error), { context }));
  return [
    seen,
    {
      createStore,
      render,
      onError,
      ...options,
      ...(transport.dispatcher && { fetch: { ...transport, ...options.fetch } }),
    },
  ];
}

/** Renders without Express, counting passes and gathering what `onError` hears. */
export async function render(element, options = {}) {
  const [seen, all] = optionsFor(element, options);
  const page = await renderPage({ url: '/', ...all });
  return { ...page, ...seen, app: page.html && appOf(page.html) };
}

/** Serves `ssr()` on loopback, after whatever `before` mounts. `failures` is what reached `next`. */
export async function site(element, { before, mountAt = '/', ...options } = {}) {
  const [seen, all] = optionsFor(element, options);
  const app = express();
  const failures = [];
  before?.(app);
  app.use(mountAt, ssr(all));
  app.use((_req, res) => res.status(404).send('passed on'));
  app.use((error, _req, res, _next) => (failures.push(error), res.status(500).send('failed')));
  const origin = await serve(app);
  const get = async (path = '/', init = {}) => {
    const response = await fetch(origin + path, { redirect: 'manual', ...init });
    return { status: response.status, headers: response.headers, html: await response.text() };
  };
  return Object.assign(seen, { origin, get, failures });
}
