import { spawnSync } from 'node:child_process';
import { describe, expect, test } from '@jest/globals';
import {
  connectAsync,
  defer,
  HttpError,
  iguazuReduce,
  json,
  noncritical,
  sequence,
  useQuery,
} from 'headwater';
import * as React from 'react';
import { useSelector } from 'react-redux';
import { storeWith } from '../../fixtures/apps/store.js';
import { deferred, sleep, until } from '../support/async.js';
import { handWritten } from '../support/handWritten.js';
import { appOf, procedure, render, Show, site } from '../support/page.js';

const echo = () => procedure(async ({ args }) => `got ${args}`);
const never = () => procedure(() => new Promise(() => {}));

function connected(loads, View = ({ loadStatus }) => JSON.stringify(loadStatus), ssr = true) {
  const loadDataAsProps = ({ store, ownProps }) => loads(store.dispatch, ownProps, store);
  loadDataAsProps.ssr = ssr;
  return connectAsync({ loadDataAsProps })(View);
}

describe('finding loads', () => {
  test('a loader beneath memo, context, a class and hooks is found with its real props', async () => {
    const get = echo();
    const Context = React.createContext('default');
    const Leaf = connected(
      (dispatch, { id }) => ({ text: () => dispatch(get.query(id)) }),
      ({ text }) => text,
    );
    const Hooks = React.memo(function Hooks({ prefix }) {
      const id = React.useId();
      const outside = React.useSyncExternalStore(
        () => () => {},
        () => 'browser',
        () => 'server',
      );
      return <Leaf id={[prefix, React.use(Context), outside, id !== ''].join()} />;
    });
    class Outer extends React.Component {
      state = { prefix: 'class' };
      render = () => <Hooks prefix={this.state.prefix} />;
    }
    const { app } = await render(
      <Context value="provided">
        <Outer />
      </Context>,
    );
    expect(app).toBe('got class,provided,server,true');
  });

  test('no loaders take one pass', async () => {
    expect(await render(<p>plain</p>)).toMatchObject({
      passes: 1,
      app: '<p>plain</p>',
      status: 200,
    });
  });

  test('a full cache takes one pass', async () => {
    const get = echo();
    const createStore = (init) => {
      const store = storeWith()(init);
      store.dispatch(get.set(1, 'preloaded'));
      return store;
    };
    expect(await render(<Show of={get} args={1} />, { createStore })).toMatchObject({
      passes: 1,
      app: '<p>preloaded</p>',
    });
    expect(get.calls).toEqual([]);
  });

  test('20 siblings that settle together take two passes', async () => {
    const get = echo();
    const page = await render(
      Array.from({ length: 20 }, (_, id) => <Show key={id} of={get} args={id} />),
    );
    expect(page.passes).toBe(2);
    expect(page.app.match(/got \d+/g)).toHaveLength(20);
  });

  test('a chain of three takes four passes', async () => {
    const get = echo();
    const page = await render(
      <Show of={get} args={1}>
        <Show of={get} args={2}>
          <Show of={get} args={3} />
        </Show>
      </Show>,
    );
    expect(page).toMatchObject({ passes: 4, app: '<p>got 1</p><p>got 2</p><p>got 3</p>' });
  });

  test('a chain of three finishes while a slow header is still out', async () => {
    const lastLink = deferred();
    const header = procedure(() => lastLink.promise);
    const get = procedure(
      async ({ args }) => (args === 3 && lastLink.resolve('header'), `got ${args}`),
    );
    const page = await render(
      <>
        <Show of={header} />
        <Show of={get} args={1}>
          <Show of={get} args={2}>
            <Show of={get} args={3} />
          </Show>
        </Show>
      </>,
      { maxPasses: 2 },
    );
    expect(page.app).toBe('<p>header</p><p>got 1</p><p>got 2</p><p>got 3</p>');
  });

  test('deferred and unflagged loaders never run', async () => {
    const get = echo();
    const Unflagged = connected(
      (dispatch) => ({ a: () => dispatch(get.query('a')) }),
      undefined,
      false,
    );
    const Deferred = connected((dispatch, _props, store) => ({
      ...sequence([
        { key: 'b', handler: defer(() => dispatch(get.query('b'))) },
        { key: 'c', handler: () => dispatch(get.query('c')) },
      ]),
      child: () => iguazuReduce(Unflagged.loadDataAsProps)({ store, ownProps: {} }),
    }));
    const page = await render(
      <>
        <Unflagged />
        <Deferred />
        <Show of={get} args="d" ssr={false} />
      </>,
    );
    expect(page).toMatchObject({ status: 200, passes: 1 });
    expect(page.app).not.toContain('complete');
    expect(get.calls).toEqual([]);
  });

  test('a selector above a loader shows the same state as is sent', async () => {
    const count = (state = 0, action) => (action.type === 'count' ? state + 1 : state);
    const Count = () => useSelector((state) => `count ${state.count}`);
    const Counter = connected(
      (dispatch, _props, store) => ({
        a: () => (store.getState().count || dispatch({ type: 'count' }), { status: 'complete' }),
      }),
      () => null,
    );
    const page = await render(
      <>
        <Count />
        <Counter />
      </>,
      { createStore: storeWith({ count }) },
    );
    expect(page.app).toBe('count 1');
    expect(page.html).toContain('"count":1');
  });
});

describe('noncritical loads', () => {
  test('a quick one is in the page', async () => {
    const page = await render(<Show of={echo()} args="it" ssr="noncritical" />, {
      noncriticalWaitMs: 4000,
    });
    expect(page.app).toBe('<p>got it</p>');
  });

  test('a slow one is left out and aborted, also inside iguazuReduce', async () => {
    let signal;
    const slow = procedure((context) => ((signal = context.signal), new Promise(() => {})));
    const get = echo();
    const Child = connected((dispatch) => ({
      main: () => dispatch(get.query('main')),
      extra: noncritical(() => dispatch(slow.query())),
    }));
    const Parent = connected(
      (_dispatch, _props, store) => ({
        child: () => iguazuReduce(Child.loadDataAsProps)({ store, ownProps: {} }),
      }),
      ({ child }) => `${child.main}, ${child.extra}`,
    );
    const page = await render(<Parent />, { noncriticalWaitMs: 10 });
    expect(page).toMatchObject({ status: 200, app: 'got main, undefined', errors: [] });
    expect(signal.aborted).toBe(true);
  });

  test('a failed one is reported, and leaves the status alone', async () => {
    const broken = procedure(() => Promise.reject(new Error('down')));
    const page = await render(<Show of={broken} ssr="noncritical" />, { noncriticalWaitMs: 4000 });
    expect(page.status).toBe(200);
    expect(page.errors.map(({ message }) => message)).toEqual(['down']);
  });
});

describe('bounds', () => {
  test('an argument that keeps changing ends at maxPasses, naming the component and key', async () => {
    const get = echo();
    const Clock = connected(
      (dispatch) => ({ now: () => dispatch(get.query(performance.now())) }),
      function ClockView() {
        return null;
      },
    );
    await expect(render(<Clock />)).rejects.toThrow(/after 25 passes: "now" in ClockView/);
    expect(get.calls).toHaveLength(25);
  });

  test('so do two such loads, when the slower one makes every pass an early one', async () => {
    const [quick, slow] = [echo(), never()];
    const Clock = connected((dispatch) => ({
      quick: () => dispatch(quick.query(performance.now())),
      slow: () => dispatch(slow.query(performance.now())),
    }));
    await expect(render(<Clock />, { maxPasses: 5 })).rejects.toThrow(/after 5 passes/);
  });

  const Stuck = React.lazy(() => new Promise(() => {}));
  test.each([
    null,
    <React.Suspense>
      <Stuck />
    </React.Suspense>,
  ])('a thunk that the deadline aborts shows as loading, not as failed: %#', async (beside) => {
    const { Item, createStore } = handWritten((_id, { fetchClient }) => fetchClient('/stall'));
    const fetchClient =
      ({ signal }) =>
      () =>
        new Promise((_resolve, reject) =>
          signal.addEventListener('abort', () => reject(signal.reason)),
        );
    expect(
      await render(
        <>
          <Item />
          {beside}
        </>,
        { createStore, fetchClient, timeoutMs: 100 },
      ),
    ).toMatchObject({
      status: 504,
      app: expect.stringContaining('<p>loading</p>'),
    });
  });

  test('one thunk’s 404 does not end the wait for a sibling that looks alike', async () => {
    const { Item, createStore } = handWritten((id) =>
      id === 'gone' ? Promise.reject(new HttpError(404)) : sleep(100).then(() => 'fine'),
    );
    const page = await render(
      ['gone', 'slow'].map((id) => <Item key={id} edge={{ node: { id } }} />),
      { createStore },
    );
    expect(page).toMatchObject({
      status: 200,
      app: '<p>Request failed with status 404</p><p>fine</p>',
    });
  });

  test('a loader that changes the state on every pass ends at maxPasses', async () => {
    const Restless = connected((dispatch) => ({
      a: () => (dispatch({ type: 'count' }), { status: 'complete' }),
    }));
    const createStore = storeWith({ count: (state = 0) => state + 1 });
    await expect(render(<Restless />, { createStore })).rejects.toThrow(/state still changes/);
  });

  test('a promise that never settles ends at the deadline', async () => {
    const stuck = never();
    const page = await render(
      <>
        <Show of={stuck} />
        <Show of={echo()} args="it" />
      </>,
      { timeoutMs: 300 },
    );
    expect(page).toMatchObject({
      status: 504,
      app: '<p>loading</p><p>got it</p>',
      headers: { 'cache-control': 'no-store' },
    });
    expect(page.errors).toMatchObject([
      { name: 'TimeoutError', message: expect.stringContaining(`"${stuck.name}" in Show`) },
    ]);
  });

  test('a thunk that rejects without recording it gives a 502, not a loop', async () => {
    let calls = 0;
    const Forgetful = connected(() => ({
      a: () => ({
        status: 'loading',
        promise: Promise.reject(new Error(`failure ${(calls += 1)}`)),
      }),
    }));
    const page = await render(<Forgetful />);
    expect(page).toMatchObject({ status: 502, errors: [{ message: 'failure 1' }] });
    expect(calls).toBe(2);
  });

  test('two visitors overlap: the fast page does not wait, and each has its own data', async () => {
    const gate = deferred();
    const me = procedure(({ fetchClient }) => fetchClient('/api/me').then(json));
    const { get } = await site(<Show of={me} />, {
      before: (app) =>
        app.get('/api/me', async (req, res) => {
          if (req.headers.cookie === 'who=slow') await gate.promise;
          res.json(req.headers.cookie);
        }),
    });
    const slow = get('/', { headers: { cookie: 'who=slow' } });
    await until(() => me.calls.length === 1);
    const fast = await get('/', { headers: { cookie: 'who=fast' } });
    gate.resolve();
    expect(appOf(fast.html)).toBe('<p>who=fast</p>');
    expect(fast.html).not.toContain('slow');
    expect(appOf((await slow).html)).toBe('<p>who=slow</p>');
    expect((await slow).html).not.toContain('fast');
  });

  test('a store that is reused for a second request is refused', async () => {
    const store = storeWith()();
    await render(<p />, { createStore: () => store });
    await expect(render(<p />, { createStore: () => store })).rejects.toThrow(/Make a new one/);
  });

  test('calls are aborted and nothing is reported when the visitor leaves', async () => {
    const started = deferred();
    const slow = procedure(
      ({ signal }) => (
        started.resolve(signal),
        until(() => signal.aborted).then(() => Promise.reject(new Error('late')))
      ),
    );
    const server = await site(<Show of={slow} />);
    const controller = new AbortController();
    const leaving = server.get('/', { signal: controller.signal }).catch(() => 'left');
    const signal = await started.promise;
    controller.abort();
    expect(await leaving).toBe('left');
    await until(() => signal.aborted);
    await sleep(80);
    expect(server).toMatchObject({ passes: 1, errors: [], failures: [] });
  });

  // Jest hides unhandled rejections and open timers, so these run in a process of their own.
  test.each(['rejections', 'exit'])('a real process ends cleanly: %s', (scenario) => {
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      ['fixtures/apps/process.mjs', scenario],
      { encoding: 'utf8', timeout: 20_000 },
    );
    expect({ status, stderr, stdout: stdout.trim() }).toEqual({
      status: 0,
      stderr: '',
      stdout: { rejections: '502 504 threw', exit: '200' }[scenario],
    });
  });
});

test.each([false, null, 0])(
  'a query whose enabled is %j is idle, although its entry is there',
  async (enabled) => {
    const get = procedure(() => 'loaded');
    const Disabled = () => useQuery(get, undefined, { ssr: true, enabled }).status;
    const { app } = await render([<Show key={1} of={get} />, <Disabled key={2} />]);
    expect(app).toBe('<p>loaded</p>idle');
  },
);
