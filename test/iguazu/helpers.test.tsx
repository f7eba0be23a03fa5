/** @jest-environment jsdom */
import { describe, expect, jest, test } from '@jest/globals';
import { connectAsync, defer, iguazuReduce, noncritical, sequence } from 'headwater';
import { createStore, done, failed, nextTask, pending, rpc, watchConsole } from './support/app.js';
import { itemProbe, mount, probe, settle } from './support/mount.js';

watchConsole();

const steps = (handlers) =>
  sequence(Object.entries(handlers).map(([key, handler]) => ({ key, handler })));
const later = (data) => pending(Promise.resolve(data));

test('defer changes nothing in the browser', () => {
  const result = pending();
  const load = jest.fn(() => result);
  expect(defer(load)({ isServer: false })).toBe(result);
  expect(load).toHaveBeenCalledWith({ isServer: false });
});

describe('noncritical', () => {
  test('marks the result, and its promise never rejects', async () => {
    const result = noncritical(() => failed('no'))();
    expect(result).toMatchObject({ status: 'complete', error: 'no', noncritical: true });
    await expect(result.promise).resolves.toBeUndefined();
    await expect(noncritical(() => later(1))().promise).resolves.toBe(1);
  });

  test.each([undefined, Promise.resolve])('treats the promise %p as settled', async (promise) => {
    const load = () => ({ status: 'complete', data: 1, promise });
    await expect(noncritical(load)().promise).resolves.toBe(1);
    await expect(steps({ a: load, b: load }).b().promise).resolves.toEqual({ a: 1, b: 1 });
  });
});

describe('iguazuReduce', () => {
  test('folds data, status and errors, leaving noncritical loads out', () => {
    const fold = (other) => iguazuReduce((input) => ({ a: () => done(input), other }))(1);
    expect(fold(() => done(2))).toMatchObject({ data: { a: 1, other: 2 }, error: false });
    expect(fold(() => pending()).status).toBe('loading');
    expect(fold(() => failed('no'))).toMatchObject({ status: 'complete', error: true });
    expect(fold(noncritical(() => pending())).status).toBe('complete');
    expect(fold(noncritical(() => failed('no'))).error).toBe(false);
  });

  test('promises an array, last key first, or an object', async () => {
    const loads = () => ({ a: () => later(1), b: () => later(2) });
    await expect(iguazuReduce(loads)().promise).resolves.toEqual([2, 1]);
    const asObject = iguazuReduce(loads, { promiseAsObject: true });
    await expect(asObject().promise).resolves.toEqual({ a: 1, b: 2 });
  });

  test('promises the values of numeric keys in ascending order', async () => {
    const loads = () => ({ 1: () => later('one'), 2: () => later('two') });
    await expect(iguazuReduce(loads)().promise).resolves.toEqual(['one', 'two']);
  });

  test('lets a parent hold its children back until all have their data', async () => {
    const items = rpc();
    const { Probe: Child, renders } = itemProbe(items);
    const loadDataAsProps = ({ store }) => ({
      left: () => iguazuReduce(Child.loadDataAsProps)({ store, ownProps: { id: 'a' } }),
      right: () => iguazuReduce(Child.loadDataAsProps)({ store, ownProps: { id: 'b' } }),
    });
    const Board = connectAsync({ loadDataAsProps })(({ isLoading }) =>
      isLoading() ? 'waiting' : ['a', 'b'].map((id) => <Child key={id} id={id} />),
    );
    const { text } = mount(<Board />);
    await settle(() => items.calls[0].resolve('A'));
    expect(text()).toBe('waiting');
    await settle(() => items.calls[1].resolve('B'));
    expect([text(), items.ids()]).toEqual(['AB', ['a', 'b']]);
    expect(renders.some(({ isLoading }) => isLoading())).toBe(false);
  });
});

test('nested components load one after the other', async () => {
  const items = rpc();
  const { Probe: Members } = itemProbe(items);
  const loadDataAsProps = ({ store }) => ({ team: () => store.dispatch(items.query('team')) });
  const Team = connectAsync({ loadDataAsProps })(({ team }) => team && <Members id={team.id} />);
  const { text } = mount(<Team />);
  await settle(() => items.calls[0].resolve({ id: 7 }));
  await settle(() => items.calls[1].resolve('three members'));
  expect([text(), items.ids()]).toEqual(['three members', ['team', 7]]);
});

describe('sequence in a component', () => {
  function mountSteps(handlersFor) {
    const items = rpc();
    const { Probe, props } = probe(({ store }) =>
      steps(handlersFor((id) => store.dispatch(items.query(id)), store)),
    );
    return { items, props, ...mount(<Probe />) };
  }

  test('gives each step the data of all before it, and is loading until they have it', async () => {
    const { items, props, text } = mountSteps((load) => ({
      a: () => load('start'),
      b: ({ a }) => load(`after ${a}`),
      item: ({ a, b }) => load(`after ${a}${b}`),
    }));
    await settle(() => items.calls[0].resolve('A'));
    expect(props().loadStatus).toMatchObject({ a: 'complete', b: 'loading', item: 'loading' });
    await settle(() => items.calls[1].resolve('B'));
    await settle(() => items.calls[2].resolve('C'));
    expect([text(), items.ids()]).toEqual(['C', ['start', 'after A', 'after AB']]);
  });

  test.each([false, true])(
    'runs a reduced step in parallel, with promiseAsObject %p',
    async (promiseAsObject) => {
      const { items, text } = mountSteps((load) => ({
        both: iguazuReduce(() => ({ x: () => load('x'), y: () => load('y') }), { promiseAsObject }),
        item: ({ both: { x, y } }) => load(x + y),
      }));
      await settle(() => items.calls.forEach(({ args, resolve }) => resolve(args.id + 1)));
      await settle(() => items.calls[2].resolve('sum'));
      expect([text(), items.ids()]).toEqual(['sum', ['x', 'y', 'x1y1']]);
    },
  );

  test('shares a critical error with later steps, and never calls them', async () => {
    const error = new Error('no');
    const handler = jest.fn();
    const { items, props } = mountSteps((load) => ({ a: () => load(1), b: handler, c: handler }));
    await settle(() => items.calls[0].reject(error));
    expect(props().loadErrors).toEqual({ a: error, b: error, c: error, any: true });
    expect(props().isLoading()).toBe(false);
    expect(handler).not.toHaveBeenCalled();
  });

  test('goes on after a noncritical step fails', async () => {
    const { items, props } = mountSteps((load) => ({
      a: () => done('A'),
      b: noncritical(({ a }) => load(a)),
      item: () => load('unrelated'),
    }));
    await settle(() => items.calls[0].reject(new Error('no')));
    await settle(() => items.calls[1].resolve('fine'));
    expect(props()).toMatchObject({ item: 'fine', loadErrors: { any: false } });
  });

  test('gives promises that work when a loader awaits them', async () => {
    const items = rpc({ call: async ({ args }) => `${args.id}!` });
    let promise;
    const { Probe } = probe(({ store: { dispatch } }) => ({
      item() {
        const result = steps({
          a: () => dispatch(items.query('a')),
          b: ({ a }) => dispatch(items.query(a)),
        }).b();
        promise ??= Promise.all([result.promise]);
        return result;
      },
    }));
    mount(<Probe />);
    await settle();
    await expect(promise).resolves.toEqual([{ a: 'a!', b: 'a!!' }]);
  });

  test('calls each of ten cached handlers once', () => {
    const handler = jest.fn(() => done(1));
    const ten = Array.from({ length: 10 }, (_, index) => ({ key: `step${index}`, handler }));
    const { Probe } = probe(() => sequence(ten));
    mount(<Probe />, { strict: false });
    expect(handler).toHaveBeenCalledTimes(10);
  });
});

describe('sequence outside a component', () => {
  test('promises the first step’s data, and then the results so far', async () => {
    const { a, b, c } = steps({
      a: () => later(1),
      b: (results) => later(results.a + 1),
      c: (results) => later(results.a + results.b),
    });
    const promised = await Promise.all([a, b, c].map((load) => load().promise));
    expect(promised).toEqual([1, { a: 1, b: 2 }, { a: 1, b: 2, c: 3 }]);
  });

  test('gives the step after a reduced one an object, as `data` would be', async () => {
    const next = jest.fn(() => done());
    const first = iguazuReduce(() => steps({ x: () => later(1), y: () => later(null) }));
    await steps({ first, next }).next().promise;
    expect(next.mock.calls).toEqual([[{ first: { x: 1, y: null } }]]);
  });

  test.each([
    ['step', (load) => load],
    ['part of a reduced step', (load) => iguazuReduce(() => ({ load }))],
  ])('does not call the next handler after a critical %s fails', async (_, wrap) => {
    const items = rpc({ call: () => Promise.reject(new Error('no')) });
    const next = jest.fn(() => done());
    const { dispatch } = createStore();
    await steps({ first: wrap(() => dispatch(items.query('a'))), next }).next().promise;
    expect(next).not.toHaveBeenCalled();
  });

  test('rejects when a step does, but never as an unhandled rejection', async () => {
    const { b } = steps({ a: () => pending(Promise.reject('no')), b: () => done() });
    const { promise } = b();
    await nextTask();
    await expect(promise).rejects.toBe('no');
  });
});
