import { expect, jest, test } from '@jest/globals';
import {
  connectAsync,
  getProcedureResult,
  notFound,
  queryProcedureResult,
  setProcedures,
} from 'headwater';
import { useSelector } from 'react-redux';
import { deferred, sleep, unique } from '../../support/async.js';
import { appOf, procedure, Show, site } from '../../support/page.js';

const open = (call = async ({ args }) => `got ${args}`) => procedure(call, { public: true });
const chain = (get) => (
  <Show of={get} args={1}>
    <Show of={get} args={2}>
      <Show of={get} args={3} />
    </Show>
  </Show>
);

/** Serves the page, and asks for it twice so that it has a plan. `visit` counts its own passes. */
async function planned(element, options) {
  const server = await site(element, options);
  const visit = async (path, headers) => {
    server.passes = 0;
    return { ...(await server.get(path, { headers })), passes: server.passes };
  };
  return Object.assign(server, { visit, warmUp: [await visit(), await visit()] });
}

test('the third request starts every call at once, and renders once, with fresh data', async () => {
  let version = 'old';
  const get = open(async ({ args }) => `${version} ${args}`);
  const { visit, warmUp } = await planned(chain(get));
  version = 'new';
  const page = await visit();
  expect([...warmUp, page].map(({ passes }) => passes)).toEqual([4, 4, 1]);
  expect(page.html).toBe(warmUp[0].html.replaceAll('old ', 'new '));
  expect(get.calls).toHaveLength(9);
  expect((await visit('/?other')).passes).toBe(4);
});

test('slow planned calls are all out together, and are joined, not repeated', async () => {
  const allOut = deferred();
  const get = open(async ({ args }) => {
    if (get.calls.length === 9) setTimeout(allOut.resolve, 30);
    if (get.calls.length > 6) await allOut.promise;
    return `got ${args}`;
  });
  const { visit, warmUp } = await planned(chain(get));
  expect((await visit()).html).toBe(warmUp[0].html);
  expect(get.calls).toHaveLength(9);
});

test.each([
  ['data', async () => 'guessed secret'],
  ['a failure', () => Promise.reject(new Error('guessed secret'))],
  ['a 404', () => Promise.reject(notFound('guessed secret'))],
  ['a call that never ends', () => new Promise(() => {})],
])(
  'a wrong guess that gives %s reaches no page, state, status or onError',
  async (_name, guess) => {
    let signal;
    const extra = open(
      (context) => ((signal = context.signal), extra.calls.length > 2 ? guess() : 'extra'),
    );
    const main = open();
    const server = await planned(({ req }) => (
      <Show of={main} args="main">
        {!req.headers['x-plain'] && <Show of={extra} />}
      </Show>
    ));
    const { status, html } = await server.visit('/', { 'x-plain': '1' });
    expect([status, appOf(html), server.errors, extra.calls.length]).toEqual([
      200,
      '<p>got main</p>',
      [],
      3,
    ]);
    expect(html).not.toMatch(new RegExp(`secret|${extra.name}`));
    expect(signal.aborted).toBe(true);
    await server.visit('/', { 'x-plain': '1' });
    expect(extra.calls).toHaveLength(3);
  },
);

test('a pass stops at the last private call, and learns when there are more', async () => {
  const [me, get] = [procedure(async ({ args }) => `me ${args}`), open()];
  let footers = 0;
  const Footer = () => void (footers += 1);
  const server = await planned(({ req }) => (
    <>
      <Show of={me} args="header" />
      {chain(get)}
      <Footer />
      {req.headers['x-more'] && <Show of={me} args="more" />}
    </>
  ));
  const count = async (headers) => {
    footers = 0;
    const { passes, html } = await server.visit('/', headers);
    return { passes, footers, app: appOf(html) };
  };
  const app = appOf(server.warmUp[0].html);
  expect(await count()).toEqual({ passes: 2, footers: 1, app });
  const more = { 'x-more': '1' };
  expect(await count(more)).toMatchObject({ passes: 3, app: `${app}<p>me more</p>` });
  expect(await count(more)).toMatchObject({ passes: 2, app: `${app}<p>me more</p>` });
  expect([(await count()).app, server.errors]).toEqual([app, []]);
});

test('a right guess that fails is this page’s failure, reported once', async () => {
  const get = open(async () => (get.calls.length > 2 ? Promise.reject(new Error('down')) : 'fine'));
  const server = await planned(<Show of={get} />);
  expect((await server.visit()).status).toBe(502);
  expect([server.errors.length, get.calls.length]).toEqual([1, 3]);
});

test('a selector that read the entry before it was admitted gets another pass', async () => {
  const get = open();
  const Above = () => useSelector(get.select(1)) ?? 'nothing';
  const { visit } = await planned(
    <>
      <Above />
      <Show of={get} args={1} />
    </>,
  );
  const page = await visit();
  expect([appOf(page.html), page.passes]).toEqual(['got 1<p>got 1</p>', 2]);
});

test('so does render, when it selects from the store', async () => {
  const get = open();
  const { visit } = await planned(({ store }) => [
    get.select(1)(store.getState()),
    <Show key="a" of={get} args={1} />,
  ]);
  expect(appOf((await visit()).html)).toBe('got 1<p>got 1</p>');
});

test('after a stopped pass, a slow private call does not hold up a branch that has changed', async () => {
  const changed = deferred();
  const me = procedure(() => (me.calls.length > 2 ? changed.promise : 'me'));
  const get = open(async ({ args }) => (args === 'new' && changed.resolve('me'), args));
  const next = open(() => sleep(5).then(() => (me.calls.length > 2 ? 'new' : 'old')));
  const { visit } = await planned(
    <>
      <Show of={me} />
      <Show of={next}>{(id) => <Show of={get} args={id} />}</Show>
    </>,
  );
  expect(appOf((await visit()).html)).toBe('<p>me</p><p>new</p><p>new</p>');
});

test('a wrong guess whose stale copy fails to refresh is not reported', async () => {
  const share = { ttlMs: 1, staleMs: Infinity };
  let isDown = false;
  const get = procedure(async () => (isDown ? Promise.reject(new Error('down')) : 'fine'), {
    public: true,
    share,
  });
  const server = await planned(({ req }) => !req.headers['x-plain'] && <Show of={get} />);
  await sleep(10);
  const calls = get.calls.length;
  isDown = true;
  await server.visit('/', { 'x-plain': '1' });
  expect([get.calls.length, server.errors]).toEqual([calls + 1, []]);
});

test('procedures in the iguazu-rpc style are planned too', async () => {
  const procedureName = unique('rpc');
  setProcedures({
    [procedureName]: {
      public: true,
      getResultFromCache: ({ cache, args }) => cache.get(args.id).toUpperCase(),
      call: async ({ args }) => `got ${args.id}`,
      buildUpdatedCache: ({ cache, args, result }) => cache.set(args.id, result),
    },
  });
  const loadDataAsProps = ({ store, ownProps: { id } }) => ({
    text: () => store.dispatch(queryProcedureResult({ procedureName, args: { id } })),
  });
  loadDataAsProps.ssr = true;
  const Item = connectAsync({ loadDataAsProps })(
    ({ text, children }) =>
      text && (
        <p>
          {text}
          {children}
        </p>
      ),
  );
  let store;
  const { visit, warmUp } = await planned(
    (context) => (
      (store = context.store),
      (
        <Item id={1}>
          <Item id={2} />
        </Item>
      )
    ),
  );
  expect(await visit()).toMatchObject({ passes: 1, html: warmUp[0].html });
  expect(getProcedureResult({ procedureName, args: { id: 2 } })(store.getState())).toBe('GOT 2');
});

test.each([
  ['private procedures', () => [chain(procedure(async ({ args }) => args))]],
  ['plans: false', () => [chain(open()), { plans: false }]],
  ['a plan larger than maxBytes', () => [chain(open()), { plans: { maxBytes: 100 } }]],
])('nothing is planned for %s', async (_name, make) => {
  expect((await (await planned(...make())).visit()).passes).toBe(4);
});

test('no more than maxCalls are started ahead, and none whose arguments are not JSON', async () => {
  const get = open();
  let ahead;
  const server = await planned(
    () => (
      (ahead ??= [...get.calls]),
      (
        <Show of={get} args={new Date(0)}>
          {chain(get)}
        </Show>
      )
    ),
    { plans: { maxCalls: 2 } },
  );
  [ahead, get.calls.length] = [undefined, 0];
  await server.visit();
  expect(ahead).toEqual([1, 2]);
});

test('a crawl of URLs that never come again evicts no plan', async () => {
  const { visit } = await planned(chain(open()), { plans: { maxBytes: 10_000 } });
  for (let page = 0; page < 40; page += 1) await visit(`/${page}`);
  expect((await visit()).passes).toBe(1);
});

test('two copies of one procedure, as from two bundles, share its planned call', async () => {
  jest.spyOn(console, 'warn').mockImplementationOnce(() => {});
  const options = { name: unique('copied'), public: true };
  const copies = [1, 2].map(() => procedure(async () => 'text', options));
  const { visit } = await planned(copies.map((get, at) => <Show key={at} of={get} />));
  const { passes } = await visit();
  expect([passes, copies.flatMap(({ calls }) => calls).length]).toEqual([1, 3]);
});

test('a call that is not public takes no planned result of the same name', async () => {
  jest.spyOn(console, 'warn').mockImplementationOnce(() => {});
  const name = unique('closed');
  let get = procedure(async () => 'for all', { name, public: true });
  const { visit } = await planned(() => <Show of={get} />);
  get = procedure(async () => 'for one', { name });
  expect(appOf((await visit()).html)).toBe('<p>for one</p>');
});

test('a call that changes its arguments cannot change the next request’s', async () => {
  const get = open(async ({ args }) => args.list.push('x'));
  const { visit } = await planned(() => <Show of={get} args={{ list: [] }} />);
  expect([appOf((await visit()).html), appOf((await visit()).html)]).toEqual([
    '<p>1</p>',
    '<p>1</p>',
  ]);
});

test('a public procedure has no getState on the server', async () => {
  const server = await site(<Show of={open(({ getState }) => getState())} />);
  expect((await server.get()).status).toBe(502);
  expect(server.errors[0].message).toContain('Pass what it needs in args');
});

test.each([['\0'], ['\0undefined'], [{ b: undefined, a: ['\0\0', 'x"\0'] }], [{ a: '\0' }]])(
  'the arguments %j reach a guess exactly, although they look like the mark for undefined',
  async (args) => {
    const seen = [];
    const get = open(async (call) => String(seen.push(call.args)));
    const { visit } = await planned(<Show of={get} args={args} />);
    expect((await visit()).passes).toBe(1);
    expect(seen).toEqual([args, args, args]);
  },
);
