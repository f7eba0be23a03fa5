// Stored pages of apps whose thunks do not tell Headwater how they ended.
import { afterEach, expect, jest, test } from '@jest/globals';
import { useThunk } from 'headwater';
import { useSelector } from 'react-redux';
import { applyMiddleware, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { MISS, storing } from './support.js';

const createStore = ({ fetchClient }) =>
  legacy_createStore(
    (state, { text = state?.text ?? 'loading' }) => ({ text }),
    applyMiddleware(withExtraArgument({ fetchClient })),
  );

const load =
  (init) =>
  (dispatch, _getState, { fetchClient }) =>
    fetchClient('/api/text', init)
      .then(
        (response) => (response.ok ? response.text() : 'sorry'),
        () => 'sorry',
      )
      .then((text) => dispatch({ type: 'loaded', text }));

function Page({ creator }) {
  useThunk(creator, undefined, { ssr: true, name: 'load' });
  return useSelector(({ text }) => text);
}

const siteOf = (creator, api) =>
  storing(<Page creator={creator} />, { createStore, before: (app) => app.get('/api/text', api) });

test.each([
  ['a 503', (_req, res) => res.sendStatus(503), 'fwd=uri-miss; detail=failed'],
  ['a 429', (_req, res) => res.sendStatus(429), 'fwd=uri-miss; detail=failed'],
  ['a reset', (req) => req.socket.destroy(), 'fwd=uri-miss; detail=failed'],
  ['a 401', (_req, res) => res.sendStatus(401), MISS],
])('a thunk that catches %s', async (_name, api, outcome) => {
  const { visit } = await siteOf(load, api);
  expect((await visit()).said).toBe(`sorry: ${outcome}`);
});

test('a thunk that gives no promise is stored once its call is in', async () => {
  const creator = () => (dispatch) => void Promise.resolve().then(() => dispatch(load()));
  const { visit } = await siteOf(creator, (_req, res) => res.send('text'));
  expect((await visit()).said).toBe(`text: ${MISS}`);
});

const timers = [];
afterEach(() => timers.splice(0).forEach(clearTimeout));

test('one that calls only after a timer does not have its loading view stored', async () => {
  jest.spyOn(console, 'warn').mockImplementation(() => {});
  const creator = () => (dispatch) => void timers.push(setTimeout(() => dispatch(load()), 20_000));
  const { visit } = await siteOf(creator, (_req, res) => res.send('text'));
  expect((await visit()).said).toBe('loading: fwd=uri-miss; detail=unfinished');
});

test('a thunk that catches its own abort', async () => {
  const controller = new AbortController();
  const { visit } = await siteOf(
    () => load({ signal: controller.signal }),
    () => controller.abort(),
  );
  expect((await visit()).said).toBe('sorry: fwd=uri-miss; detail=failed');
});
