import { describe, expect, jest, test } from '@jest/globals';
import { invalidate } from 'headwater';
import * as rest from 'headwater/rest';
import { restApi } from '../../fixtures/adapters/servers.js';
import { createStore } from '../../fixtures/adapters/store.js';
import { serve } from '../support/serve.js';
import { failureOf, manualStore, silence } from './support.js';

const {
  clearCollection,
  clearResource,
  configureIguazuREST,
  createResource,
  destroyResource,
  getCollection,
  getCollectionIsLoaded,
  getResource,
  getResourceIsLoaded,
  loadCollection,
  loadResource,
  patchResource,
  queryCollection,
  queryResource,
  updateCollection,
  updateResource,
} = rest;

const all = { resource: 'u' };
const one = (id, more) => ({ resource: 'u', id, ...more });
const [a, b] = [
  { id: 1, name: 'a' },
  { id: 2, name: 'b' },
];

function setUp({ url = '/u/:id', ...resource } = {}) {
  configureIguazuREST({ resources: { u: { fetch: () => ({ url }), ...resource } } });
  return manualStore();
}

function urlFor(url, id, opts) {
  const { dispatch, calls } = setUp({ url });
  dispatch(loadCollection({ resource: 'u', id, opts }));
  return calls[0].url;
}

test('exports the 17 names of iguazu-rest', () => {
  expect(Object.keys(rest).sort().join(' ')).toBe(
    'clearCollection clearResource configureIguazuREST createResource destroyResource ' +
      'getCollection getCollectionIsLoaded getResource getResourceIsLoaded loadCollection ' +
      'loadResource patchResource queryCollection queryResource resourcesReducer ' +
      'updateCollection updateResource',
  );
});

test('loads, creates, updates, patches and destroys on json-server', async () => {
  const origin = await serve(restApi());
  configureIguazuREST({ resources: { u: { fetch: () => ({ url: `${origin}/users/:id` }) } } });
  const fetchClient = jest.fn(fetch);
  const { dispatch, getState } = createStore({ fetchClient });
  const names = () => getCollection(all)(getState()).map(({ name }) => name);

  await dispatch(loadCollection(all));
  expect(await dispatch(loadResource(one(2)))).toMatchObject({ name: 'Grace' });
  expect(fetchClient).toHaveBeenCalledTimes(1);

  const created = await dispatch(createResource({ ...all, opts: { body: { name: 'Hedy' } } }));
  expect(getResource(one(3))(getState())).toEqual(created);
  expect(getCollectionIsLoaded(all)(getState())).toBe(false);
  await dispatch(loadCollection(all));
  expect(names()).toEqual(['Ada', 'Grace', 'Hedy']);

  await dispatch(updateResource(one(2, { opts: { body: { name: 'Hopper' } } })));
  expect(getResource(one(2))(getState())).toEqual({ id: 2, name: 'Hopper' });
  await dispatch(patchResource(one(1, { opts: { body: { name: 'Lovelace' } } })));
  await dispatch(destroyResource(one(3)));
  expect(names()).toEqual(['Lovelace', 'Hopper']);

  const team = await dispatch(loadCollection({ ...all, opts: { query: { team: 'R&D' } } }));
  expect(team).toEqual([{ id: 1, name: 'Lovelace', team: 'R&D' }]);
  await expect(dispatch(loadResource(one(3)))).rejects.toMatchObject({
    message: `Not Found (${origin}/users/3)`,
    status: 404,
    body: {},
  });
});

test('a query gives the state before its load, and shares the request', async () => {
  const { dispatch, calls } = setUp();
  const loading = { status: 'loading', error: false, promise: expect.any(Promise) };
  expect(dispatch(queryResource(one(1)))).toStrictEqual({ ...loading, data: undefined });
  expect(dispatch(queryCollection(all))).toStrictEqual({ ...loading, data: [] });
  const joined = dispatch(loadResource(one({ id: '1' })));
  expect(calls).toHaveLength(2);
  await calls[0].answer(a);
  expect(await joined).toEqual(a);
  expect(dispatch(queryResource(one(1)))).toMatchObject({ status: 'complete', data: a });

  await calls[1].answer({}, { status: 500 });
  const { data, error, promise } = dispatch(queryCollection(all));
  expect(error.status).toBe(500);
  expect(data).toBe(error);
  expect(await failureOf(promise)).toBe(error);
  expect(calls).toHaveLength(2);
});

test('during a forced refetch, other callers get the old value at once', async () => {
  const { dispatch, run } = setUp();
  await run(loadResource(one(1)), a);
  const forced = dispatch(queryResource(one(1, { forceFetch: true })));
  expect(forced).toMatchObject({ status: 'loading', data: a });
  expect(dispatch(queryResource(one(1))).status).toBe('complete');
  expect(await dispatch(loadResource(one(1)))).toEqual(a);
});

test('updateCollection replaces items and leaves membership alone', async () => {
  const { run, read, calls } = setUp();
  await run(loadCollection(all), [a]);
  await run(updateCollection(all), [{ id: 1, name: 'new' }, b]);
  await run(updateCollection(all), { id: 1, name: 'not an array' });
  expect(calls[1].init.method).toBe('POST');
  expect(read(getCollection(all))).toEqual([{ id: 1, name: 'new' }]);
  expect(read(getResource(one(2)))).toEqual(b);
});

test('idKey names the id, and a repeated id has its first place and its last value', async () => {
  const { run, read } = setUp({ idKey: 'key' });
  await run(loadCollection(all), [{ key: 'x' }, { key: 'y' }, { key: 'x', n: 2 }]);
  expect(read(getCollection(all))).toEqual([{ key: 'x', n: 2 }, { key: 'y' }]);
});

test('options are merged deeply, and composeFetch wraps each request', async () => {
  const describe = jest.fn(() => ({ url: '/u', opts: { method: 'POST', query: { b: 2 } } }));
  const { dispatch, calls, getState } = setUp({ fetch: describe });
  const composeFetch = jest.fn((send) => (url, init) => send(`/v2${url}`, init));
  configureIguazuREST({ composeFetch, defaultOpts: { query: { a: 1, b: 1 }, mode: 'cors' } });
  dispatch(loadResource(one(1, { opts: { query: { c: 3 } } })));
  dispatch(loadResource(one(2)));
  expect(describe).toHaveBeenCalledWith(1, 'LOAD', getState());
  expect(composeFetch).toHaveBeenCalledTimes(2);
  expect(calls[0].url).toBe('/v2/u?a=1&b=2&c=3');
  expect(calls[0].init).toEqual({ method: 'POST', mode: 'cors', query: { a: 1, b: 2, c: 3 } });
});

test('invalidate reaches a resource by its name, and RESET empties everything', async () => {
  const { run, read, dispatch } = setUp();
  await run(loadCollection(all), [a]);
  dispatch(invalidate('u'));
  expect(read(getCollection(all))).toEqual([a]);
  expect(await run(loadResource(one(1)), { id: 1 })).toEqual({ id: 1 });
  expect(await run(loadCollection(all), [b])).toEqual([b]);
  dispatch({ type: '@@iguazu-rest/RESET' });
  expect(read(getResourceIsLoaded(one(2)))).toBe(false);
});

test('a falsy query is no query', async () => {
  const { run, read, calls } = setUp();
  await run(loadCollection({ ...all, opts: { query: '' } }), [a]);
  expect([calls[0].url, read(getCollection(all))]).toEqual(['/u', [a]]);
});

test('a write is not sent when an empty field of its id would shorten the path', async () => {
  const { dispatch, calls } = setUp({ url: '/p/:parent/:lang?/u/:key?v=:v' });
  for (const key of [undefined, null, '']) {
    for (const write of [updateResource, patchResource, destroyResource]) {
      const promise = dispatch(write(one({ parent: 1, key })));
      expect(calls).toEqual([]);
      await expect(promise).rejects.toThrow('id.key is empty');
    }
  }
  dispatch(destroyResource(one({ parent: 1, key: 2, lang: null, v: null, k: null })));
  expect(calls.map(({ url }) => url)).toEqual(['/p/1/u/2?v=']);
});

test('an array in answer to an update is not taken for the item', async () => {
  const { run, read } = setUp();
  await run(loadCollection(all), [a]);
  await run(patchResource(one(1)), [{ id: 1 }]);
  expect(read(getCollection(all))).toEqual([a]);
  expect(await run(loadResource(one(1)), { id: 1 })).toEqual({ id: 1 });
});

test('mistakes are named', async () => {
  const { dispatch, run } = setUp({ transformData: () => JSON.parse('{') });
  const unknown = await failureOf(dispatch(loadCollection({ resource: 'constructor' })));
  expect(unknown).toBeInstanceOf(TypeError);
  expect(unknown.message).toMatch('no resource "constructor"');
  for (const id of [undefined, null, true, [1], { id: {} }]) {
    expect(() => dispatch(loadResource(one(id)))).toThrow(/Resource "u": id.* must be a string/);
  }
  await expect(run(loadResource(one(1)), a)).rejects.toThrow(SyntaxError);
  const query = 'a=1';
  await expect(dispatch(loadCollection({ ...all, opts: { query } }))).rejects.toThrow('opts.query');
  expect(() => configureIguazuREST({ resources: { u: {} } })).toThrow('resources.u.fetch must be');
});

test.each([
  ['/u/:id/', 5, '/u/5'],
  ['/u/:id/', undefined, '/u'],
  ['/u/:id.json', 5, '/u/5.json'],
  ['/u/:id.json', undefined, '/u.json'],
  ['http://h/:id.json', undefined, 'http://h/.json'],
  ['/u/:a?/x', {}, '/u/x'],
  ['/u/:a?/x', { a: 5, unused: 1 }, '/u/5/x'],
  ['/u?x=:id', undefined, '/u?x='],
  ['/u/:id?x=1', 5, '/u/5?x=1'],
  ['/:id', undefined, '/'],
  ['http://h:80/:id', '@:$,&=+ /?#%', 'http://h:80/@:$,&=+%20%2F%3F%23%25'],
  ['/u?x=:id', '@:$,&=+ #', '/u?x=@:$,%26%3D%2B%20%23'],
  [':id', 'https:elsewhere', 'https%3Aelsewhere'],
])('%s with %j is %s', (template, id, url) => expect(urlFor(template, id)).toBe(url));

describe('what iguazu-rest got wrong', () => {
  test.each(['/u', 'u', '//h:81/u', 'HTTP://h:81/u'])('a URL such as %s is accepted', (url) => {
    expect(urlFor(`${url}/:id`, 5)).toBe(`${url}/5`);
  });

  test('a query is encoded and matched exactly, unless the app opts out', () => {
    const query = { a: 'x&y#z', A: '$&', 'a(': [1, 2], gone: undefined, n: null, o: { k: 1 } };
    expect(urlFor('/u?A=0&keep=1#top', undefined, { query })).toBe(
      '/u?A=$%26&keep=1&a=x%26y%23z&a(=1,2&n=null&o=%7B%22k%22:1%7D#top',
    );
    expect(urlFor('/u', undefined, { query: { a: '%20' }, encodeQuery: false })).toBe('/u?a=%20');
  });

  test('the id 0 is kept, and . and .. are refused', async () => {
    const { dispatch, calls } = setUp();
    dispatch(destroyResource(one(0)));
    await expect(dispatch(destroyResource(one('..')))).rejects.toThrow('cannot be ".."');
    await expect(dispatch(loadResource(one('.')))).rejects.toThrow('cannot be "."');
    expect(calls.map(({ url }) => url)).toEqual(['/u/0']);
  });

  test.each([
    ['/u/:a/x', {}, '/u/x?q=1'],
    ['/:a/:b/x', {}, '/x?q=1'],
    ['/u/:id?', 5, '/u/5?q=1'],
    ['/u/:id.:format', 5, '/u/5?q=1'],
    ['/t/12:30', {}, '/t/12:30?q=1'],
    ['/u/:id:cancel', 5, '/u/5:cancel?q=1'],
    ['/u/\\:id/:id', 5, '/u/:id/5?q=1'],
    ['/:a/:b', { a: ':b', b: 2 }, '/:b/2?q=1'],
    ['/u/:constructor', {}, '/u?q=1'],
  ])('%s with %j has no stray separator or lost colon', (template, id, url) => {
    expect(urlFor(template, id, { query: { q: 1 } })).toBe(url);
  });

  test.each([
    ['PUT', updateResource, { status: 204, type: null }],
    ['PATCH', patchResource, {}],
  ])('an empty answer to %s succeeds, and outdates the item', async (_name, write, response) => {
    const { run, read } = setUp();
    await run(loadCollection(all), [a]);
    expect(await run(write(one(1)), undefined, response)).toBeUndefined();
    expect(read(getCollection(all))).toEqual([a]);
    expect(await run(loadResource(one(1)), { id: 1 })).toEqual({ id: 1 });
    expect(await run(loadCollection(all), [b])).toEqual([b]);
  });

  test('an empty answer to POST forgets the collections', async () => {
    const { run, read } = setUp({ transformData: (data) => data.items });
    await run(loadCollection(all), { items: [a] });
    await run(createResource(all), undefined, { status: 204 });
    expect(read(getCollectionIsLoaded(all))).toBe(false);
  });

  test('+json is parsed in any case, and text is cached as text', async () => {
    const { run, read } = setUp();
    const type = 'Application/HAL+JSON; charset=utf-8';
    expect(await run(loadResource(one(1)), a, { type })).toEqual(a);
    expect(await run(loadResource(one(2)), '{}', { type: 'text/plain' })).toBe('{}');
    expect(read(getResource(one(2)))).toBe('{}');
  });

  test('a failed collection does not affect clearing or destroying', async () => {
    const { run, read, dispatch } = setUp();
    await failureOf(
      run(loadCollection({ ...all, opts: { query: { p: 2 } } }), {}, { status: 500 }),
    );
    await run(loadCollection(all), [a, b]);
    await run(loadResource(one(3)), { id: 3 });
    const loaded = () => [1, 2, 3].filter((id) => read(getResourceIsLoaded(one(id))));
    dispatch(clearResource(one(2)));
    dispatch(clearResource(one(3)));
    expect(loaded()).toEqual([1, 2]);
    await run(destroyResource(one(1)));
    expect(loaded()).toEqual([2]);
    dispatch(clearCollection(all));
    expect(loaded()).toEqual([]);
  });

  test('a body of the wrong shape rejects with the error that is cached', async () => {
    const { run, read } = setUp();
    const notOne = await failureOf(run(loadResource(one(1)), [a]));
    expect(notOne.message).toMatch('got an array');
    expect(read(getResource(one(1)))).toBe(notOne);
    const noId = await failureOf(run(loadCollection(all), [a, {}]));
    expect(noId.message).toMatch('item 1 of the collection has no "id"');
    expect(read(getCollection(all))).toBe(noId);

    const warn = silence('warn');
    expect(await run(loadCollection({ ...all, forceFetch: true }), a)).toEqual(a);
    expect(read(getCollection(all))).toEqual([]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching('not an array')]]);
  });

  test.each([
    ['an update', updateResource(one(1)), a],
    ['a collection', loadCollection(all), [a]],
    ['a create', createResource(all), a],
  ])('%s clears an item’s error', async (_name, thunk, body) => {
    const { run, read } = setUp();
    await failureOf(run(loadResource(one(1)), {}, { status: 404 }));
    await run(thunk, body);
    expect(read(getResource(one(1)))).toEqual(a);
  });

  test('both ids reach a nested item, and parents keep equal ids apart', async () => {
    const { run, read, dispatch } = setUp({ url: '/p/:parent/u/:id' });
    const under = (parent) => read(getCollection(one({ parent })));
    await run(loadCollection(one({ parent: 1 })), [a]);
    expect(read(getResource(one({ parent: 1, id: 1 })))).toBe(under(1)[0]);
    expect(read(getResource(one(1)))).toBe(under(1)[0]);
    await run(updateResource(one(1)), { id: 1, name: 'bare' });
    await run(updateResource(one({ id: 1, parent: 1 })), { id: 1, name: 'nested' });
    expect(read(getResource(one(1))).name).toBe('nested');

    await run(loadCollection(one({ parent: 2 })), [{ id: 1, name: 'other' }]);
    expect([...under(1), ...under(2)].map(({ name }) => name)).toEqual(['nested', 'other']);
    await run(destroyResource(one({ parent: 1, id: 1 })));
    expect([under(1), under(2).length]).toEqual([[], 1]);
    expect(read(getResource(one(1))).name).toBe('other');
    dispatch(clearCollection(one({ parent: 2 })));
    expect(read(getResourceIsLoaded(one(1)))).toBe(false);
  });

  test('a write by bare id reaches every nested collection that lists the item', async () => {
    const { run, read } = setUp({ url: '/u/:id?tag=:tag' });
    const lists = () => ['x', 'y'].map((tag) => read(getCollection(one({ tag }))));
    for (const tag of ['x', 'y']) await run(loadCollection(one({ tag })), [a]);
    await run(patchResource(one(1)), { id: 1 });
    expect(lists()).toEqual([[{ id: 1 }], [{ id: 1 }]]);
    await run(destroyResource(one(1)));
    expect(lists()).toEqual([[], []]);
  });

  test('whatever shapes the URL is in the key', async () => {
    const { run, read } = setUp();
    await run(loadCollection(one('x')), [a]);
    await run(loadCollection(one('y')), [b]);
    expect(read(getCollection(one('x')))).toEqual([a]);

    const full = one(1, { opts: { query: { full: true } } });
    await run(loadResource(full), { ...a, bio: 'long' });
    expect([read(getResource(one(1))), read(getResource(full)).bio]).toEqual([a, 'long']);
    await run(updateResource(one(1)), { id: 1 });
    expect(await run(loadResource(full), { id: 1, bio: 'new' })).toEqual({ id: 1, bio: 'new' });
    await run(destroyResource(one(1)));
    expect(read(getResourceIsLoaded(full))).toBe(false);
  });

  test('nullish means absent, and a write with no id is never sent', async () => {
    const { run, read, dispatch, calls } = setUp();
    await run(loadResource(one({ id: 1, x: undefined, y: null }, { opts: null })), a);
    expect(read(getResource(one(1)))).toEqual(a);
    for (const id of [undefined, '', {}, { parent: 1, id: undefined }]) {
      for (const write of [updateResource, patchResource, destroyResource]) {
        expect(() => dispatch(write(one(id)))).toThrow('Resource "u": id');
      }
    }
    expect(calls).toHaveLength(1);
  });

  test('selectors give the same reference until the data changes', async () => {
    const { run, read, getState } = setUp();
    expect(read(getCollection(all))).toBe(read(getCollection(all)));
    await run(loadCollection(all), [a, b]);
    const [list, state] = [read(getCollection(all)), getState()];
    await run(loadResource(one(3)), { id: 3 });
    await run(loadCollection({ ...all, forceFetch: true }), [a, b]);
    expect(read(getCollection(all))).toBe(list);
    await run(updateResource(one(2)), { id: 2 });
    expect(read(getCollection(all))).toEqual([a, { id: 2 }]);
    expect(read(getResource(one(1)))).toBe(list[0]);
    expect(getCollection(all)(state)).toBe(list);
  });

  test('a list still replaces a fuller item, as apps expect', async () => {
    const { run, read } = setUp();
    await run(loadResource(one(1)), { ...a, bio: 'long' });
    await run(loadCollection(all), [a]);
    expect(read(getResource(one(1)))).toEqual(a);
  });

  test('transformData gets the state, and plain bodies are sent as JSON, once', async () => {
    const transformData = jest.fn((data) => data);
    const { run, calls, getState } = setUp({ transformData });
    const [state, opts] = [getState(), { body: [a] }];
    await run(updateCollection({ ...all, opts }), []);
    expect(transformData).toHaveBeenCalledWith([], {
      opts,
      actionType: 'UPDATE_COLLECTION',
      state,
    });
    expect(calls[0].init.headers).toEqual({ 'content-type': 'application/json' });

    const form = new FormData();
    await run(createResource({ ...all, opts: { body: form } }), a);
    expect(calls[1].init).toEqual({ method: 'POST', body: form });
    configureIguazuREST({
      composeFetch: (send) => (url, init) =>
        send(url, { ...init, body: JSON.stringify(init.body) }),
    });
    await run(updateCollection({ ...all, opts }), []);
    expect([calls[0].init.body, calls[2].init.body]).toEqual(Array(2).fill(JSON.stringify([a])));
  });

  test('any rejection is a failure, and an item and a collection never share a request', async () => {
    const { dispatch, calls, read } = setUp();
    const id = { parent: 1 };
    const [item, list] = [dispatch(loadResource(one(id))), dispatch(loadCollection(one(id)))];
    await calls[0].fail('offline');
    await calls[1].answer([a]);
    await expect(item).rejects.toThrow('offline');
    expect(await list).toEqual([a]);
    expect(read(getResource(one(id)))).toBeInstanceOf(Error);
  });
});

describe('a response that was overtaken', () => {
  test.each([
    ['an update', updateResource, b],
    ['a destroy', destroyResource, undefined],
  ])('does not undo %s, whether it holds the item or lists it', async (_name, write, body) => {
    const { dispatch, run, read, calls } = setUp();
    const old = { id: 2, name: 'old' };
    dispatch(loadResource(one(2)));
    const list = dispatch(loadCollection(all));
    await run(write(one(2)), body);
    await calls[0].answer(old);
    await calls[1].answer([old]);
    expect(read(getResource(one(2)))).toEqual(body);
    await calls[3].answer([a]);
    expect(await list).toEqual([a]);
  });

  test('does not hide a created item', async () => {
    const { dispatch, run, read, calls } = setUp();
    dispatch(loadCollection(all));
    await run(createResource(all), b);
    await calls[0].answer([a]);
    await calls[2].answer([a, b]);
    expect(read(getCollection(all))).toEqual([a, b]);
  });

  test('does not undo a later write, and each write resolves with its own answer', async () => {
    const { dispatch, read, calls } = setUp();
    const writes = [dispatch(updateResource(one(1))), dispatch(patchResource(one(1)))];
    await calls[1].answer({ id: 1, n: 2 });
    await calls[0].answer({ id: 1, n: 1 });
    expect(read(getResource(one(1))).n).toBe(2);
    expect((await Promise.all(writes)).map(({ n }) => n)).toEqual([1, 2]);
  });

  test('of updateCollection does not undo later writes to its items', async () => {
    const { dispatch, run, read, calls } = setUp();
    await run(loadCollection(all), [a, b, { id: 3 }]);
    dispatch(updateCollection(all));
    await run(updateResource(one(1)), { id: 1, name: 'later' });
    await run(destroyResource(one(2)));
    await calls[1].answer([a, b, { id: 3, name: 'bulk' }]);
    expect(read(getCollection(all)).map(({ name }) => name)).toEqual(['later', 'bulk']);
    expect(read(getResourceIsLoaded(one(2)))).toBe(false);
  });

  test('does not undo a later write that named the item by its other id', async () => {
    const { dispatch, run, read, calls } = setUp();
    await run(loadCollection(one({ parent: 1 })), [a]);
    dispatch(updateResource(one({ parent: 1, id: 1 })));
    await run(destroyResource(one(1)));
    await calls[1].answer(a);
    expect(read(getResourceIsLoaded(one({ parent: 1, id: 1 })))).toBe(false);
  });

  test('does not bring back a cleared item or collection', async () => {
    const { dispatch, read, calls } = setUp();
    dispatch(updateResource(one(1)));
    dispatch(loadCollection(all));
    dispatch(clearResource(one(1)));
    dispatch(clearCollection(all));
    await calls[1].answer([a]);
    await calls[0].answer(a);
    expect([read(getResource(one(1))), read(getCollection(all))]).toEqual([undefined, []]);
  });
});
