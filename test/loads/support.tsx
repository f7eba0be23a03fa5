import { json, useThunk } from 'headwater';
import { useSelector } from 'react-redux';
import { applyMiddleware, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { appOf, site, stateOf } from '../support/page.js';

/** The state is the list of texts that have been shown. */
export const reducer = (state = [], { type, text }) => (type === 'show' ? [...state, text] : state);
export const show = (text) => ({ type: 'show', text });

export const storeOf =
  (middlewareFor = () => []) =>
  ({ fetchClient, preloadedState }) =>
    legacy_createStore(
      reducer,
      preloadedState,
      applyMiddleware(withExtraArgument({ fetchClient }), ...middlewareFor(fetchClient)),
    );

/** A thunk that shows what a path answers. */
export const showing =
  (path) =>
  (dispatch, _getState, { fetchClient }) =>
    fetchClient(path)
      .then(json)
      .then((text) => dispatch(show(text)));

export function Load({ action, name = 'load', ssr = true }) {
  useThunk(() => action, undefined, { ssr, name });
  return null;
}

export const Shown = () => <p>{useSelector((state) => state.join() || 'loading')}</p>;

/**
 * A site that lets anyone cache its pages. Its API has /api/say/:text?after=ms, /api/status/:code, and
 * /api/never. `calls` gathers their paths.
 */
export async function siteOf(element, { before, ...options } = {}) {
  const calls = [];
  const server = await site(element, {
    createStore: storeOf(),
    ...options,
    before(app) {
      before?.(app);
      app
        .use('/api', (req, _res, next) => (calls.push(req.path), next()))
        .get('/api/say/:text', ({ params, query }, res) =>
          setTimeout(() => res.json(params.text), query.after ?? 0),
        )
        .get('/api/status/:code', ({ params }, res) => res.status(+params.code).json('secret'))
        .get('/api/never', () => {})
        .use((_req, res, next) => (res.set('Cache-Control', 'public'), next()));
    },
  });
  async function visit(path = '/', headers = {}) {
    const { status, headers: got, html } = await server.get(path, { headers });
    const isPage = html.includes('id="root"');
    return {
      status,
      html,
      headers: got,
      cacheControl: got.get('cache-control'),
      text: isPage && appOf(html).replace(/<.*?>/g, ''),
      done: isPage && (stateOf(html).thunks ?? []).map((id) => id.split('(')[0]),
      state: isPage && stateOf(html).state,
    };
  }
  return Object.assign(server, { calls, visit });
}

export const pageOf = (...parts) => (
  <>
    {parts.map((props, at) => (
      <Load key={at} {...props} />
    ))}
    <Shown />
  </>
);
