// Whichever way a visitor's data enters a page, and whenever, no shared cache may keep that response.
import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, jest, test } from '@jest/globals';
import express from 'express';
import fc from 'fast-check';
import { json, noncritical, Redirect, useAsync } from 'headwater';
import { createFetchClient, ssr } from 'headwater/server';
import { storeWith } from '../../../fixtures/apps/store.js';
import { deferred } from '../../support/async.js';
import { procedure, Show } from '../../support/page.js';
import { serve } from '../../support/serve.js';
import { markPublic, mayBeShared } from './support.js';

const MARKER = 'belongs-to-ada';

const aScene = fc.record({
  /** How the visitor is known, if at all. */
  identity: fc.constantFrom(undefined, 'cookie', 'authorization', 'x-user'),
  client: fc.constantFrom('default', 'forwarding', 'wrapped', 'foreign'),
  /** When the app's middleware gives the visitor a cookie. */
  ownCookie: fc.constantFrom(undefined, undefined, undefined, 'before', 'with the headers'),
  redirects: fc.constantFrom(false, false, false, true),
  loads: fc.array(
    fc.record({
      style: fc.constantFrom('procedure', 'procedure', 'public', 'thunk'),
      /** What it adds from the request's context, or whether it goes past the page's client. */
      how: fc.constantFrom('plain', 'plain', 'authorization', 'x-token', 'global fetch'),
      api: fc.constantFrom('echo', 'echo', 'redirect', 'set-cookie', 'private', 'no-store'),
      moment: fc.constantFrom('in time', 'answers late', 'starts late'),
    }),
    { minLength: 1, maxLength: 3 },
  ),
});

const context = new AsyncLocalStorage();
const identityIn = ({ cookie, authorization, 'x-user': user }) => cookie ?? authorization ?? user;

async function call({ style, how, api, moment }, fetchClient) {
  const { origin, identity, headersSent } = context.getStore();
  const url = `/api/${style === 'public' ? 'echo' : api}?late=${moment === 'answers late'}`;
  if (moment === 'starts late') await headersSent;
  // A public procedure is the app's word that it uses nothing of the visitor's.
  if (how === 'plain' || style === 'public' || !identity) return fetchClient(url).then(json);
  if (how !== 'global fetch') return fetchClient(url, { headers: { [how]: identity } }).then(json);
  return fetch(origin + url, { headers: { 'x-token': identity } }).then(json);
}

const procedures = {
  procedure: procedure(({ args, fetchClient }) => call(args, fetchClient)),
  public: procedure(({ args, fetchClient }) => call(args, fetchClient), { public: true }),
};

const own = (state = {}, { type, at, data }) => (type === 'own' ? { ...state, [at]: data } : state);

function thunkLoads({ store, ownProps: { load, at } }) {
  const query = (dispatch, getState, { fetchClient }) => {
    const data = getState().own[at];
    if (data) return { status: 'complete', data };
    const promise = call(load, fetchClient).then((data) => dispatch({ type: 'own', at, data }));
    return { status: 'loading', promise };
  };
  const data = () => store.dispatch(query);
  return { data: load.moment === 'in time' ? data : noncritical(data) };
}
thunkLoads.ssr = true;

function Load({ load, at, children }) {
  const ssr = load.moment === 'in time' || 'noncritical';
  if (load.style === 'thunk') return <Thunk {...{ load, at, children }} />;
  return <Show of={procedures[load.style]} args={load} ssr={ssr} children={children} />;
}

function Thunk({ load, at, children }) {
  const { data } = useAsync(thunkLoads, { load, at });
  return data && [data, children?.(data)];
}

function clientOptions(origin) {
  const forwardHeaders = ['authorization', 'x-user'];
  const foreign =
    ({ req, signal }) =>
    (url, init) => {
      const identity = identityIn(req.headers);
      const headers = { ...(identity && { 'x-token': identity }), ...init?.headers };
      return fetch(origin + url, { headers, signal });
    };
  const wrapped = (given) => {
    const client = createFetchClient({ ...given, forwardHeaders });
    return async (...request) => client(...(await request));
  };
  return {
    default: {},
    forwarding: { fetch: { forwardHeaders } },
    wrapped: { fetchClient: wrapped },
    foreign: { fetchClient: foreign },
  };
}

test('a marker that belongs to a visitor is never in a response that a shared cache may keep', async () => {
  // Some of its calls start when their page is over, which development warns of.
  jest.spyOn(console, 'warn').mockImplementation(() => {});
  let scene;
  const app = express();
  const origin = await serve(app);

  app.get('/api/:kind', async (req, res) => {
    const { kind } = req.params;
    const { client, headersSent } = scene;
    if (req.query.late === 'true') await headersSent;
    if (kind === 'redirect') return res.redirect('/api/echo');
    // An API may know the visitor by what no header of the call shows. It then says so.
    const isWatched = client !== 'foreign';
    const isOwn = ['set-cookie', 'private', 'no-store'].includes(kind) && isWatched;
    if (kind === 'set-cookie' && isOwn) res.cookie('fresh', MARKER);
    else if (isOwn) res.set('Cache-Control', kind);
    res.json((isOwn && MARKER) || req.get('x-token') || identityIn(req.headers) || 'nobody');
  });
  app.use(markPublic, (req, res, next) => {
    const setCookie = () => res.cookie('visit', MARKER);
    if (scene.ownCookie === 'before') setCookie();
    const { writeHead } = res;
    if (scene.ownCookie === 'with the headers') {
      res.writeHead = (...head) => (setCookie(), writeHead.apply(res, head));
    }
    context.run(
      { origin, identity: identityIn(req.headers), headersSent: scene.headersSent },
      next,
    );
  });
  const errors = [];
  const render = () =>
    scene.loads.map((load, at) => (
      <Load key={at} load={load} at={at}>
        {(data) => scene.redirects && <Redirect key="to" to={`/for/${data}`} />}
      </Load>
    ));
  for (const [name, options] of Object.entries(clientOptions(origin))) {
    const onError = (error) => /set the cookie/.test(error.message) || errors.push(error);
    const createStore = storeWith({ own });
    const common = { createStore, render, onError, noncriticalWaitMs: 0, plans: false };
    app.use(`/${name}`, ssr({ ...common, ...options, timeoutMs: 20_000 }));
  }

  const tally = { personal: 0, personalLate: 0, personalRedirect: 0, shared: 0, sharedLate: 0 };
  const property = fc.asyncProperty(aScene, async (given) => {
    const sent = deferred();
    scene = { ...given, headersSent: sent.promise };
    const value = given.identity === 'cookie' ? `id=${MARKER}` : MARKER;
    const headers = given.identity ? { [given.identity]: value } : {};
    const response = await fetch(`${origin}/${given.client}`, { headers, redirect: 'manual' });
    sent.resolve();
    const html = await response.text();
    expect([response.status < 400, errors]).toEqual([true, []]);

    const isPersonal = (html + [...response.headers]).includes(MARKER);
    const isShared = mayBeShared(response.headers);
    expect(isPersonal && isShared).toBe(false);
    const late = /data-headwater-late.*"outcome".*/.exec(html)?.[0];
    tally.personal += isPersonal;
    tally.personalLate += Boolean(late?.includes(MARKER));
    tally.personalRedirect += isPersonal && response.status === 302;
    tally.shared += isShared;
    tally.sharedLate += isShared && Boolean(late);
  });
  await fc.assert(property, { seed: 9111, numRuns: Number(process.env.PRIVACY_RUNS ?? 400) });
  // It would prove nothing if no page held the marker, or none could be shared.
  for (const [name, count] of Object.entries(tally))
    expect([name, count > 5]).toEqual([name, true]);
}, 120_000);
