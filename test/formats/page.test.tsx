/** @jest-environment jsdom */
import { readFileSync } from 'node:fs';
import { expect, jest, test } from '@jest/globals';
import { act } from '@testing-library/react';
import { hydrate } from 'headwater/client';
import { App, App2, createStore, dictionary, everyKind, types } from './app.js';

async function open(html, { Page = App, ...options } = {}) {
  globalThis.IS_REACT_ACT_ENVIRONMENT = true;
  document.documentElement.innerHTML = html;
  const complaints = jest.spyOn(console, 'error').mockImplementation(() => {});
  const fetchClient = jest.fn(() => new Promise(() => {}));
  let loaded;
  const render = () => <Page onLoaded={(latest) => (loaded = latest)} />;
  const { root } = await act(async () =>
    hydrate({ createStore, types, fetchClient, render, ...options }),
  );
  const result = {
    loaded,
    calls: fetchClient.mock.calls.length,
    complaints: complaints.mock.calls.flat(),
  };
  act(() => root.unmount());
  complaints.mockRestore();
  return result;
}

const version1 = readFileSync('test/formats/page-v1.html', 'utf8');

test('a cached page of version 1 opens whole, with no call', async () => {
  const { loaded, calls, complaints } = await open(version1);
  expect([calls, complaints]).toEqual([0, []]);
  expect(loaded.rich).toEqual(everyKind());
  expect(loaded).toMatchObject({
    late: 'late result',
    own: 'own result',
    user: { id: 2, name: 'two' },
    users: [{ id: 1, name: 'one' }],
    me: { me: { name: 'me' } },
    loadErrors: { missing: { status: 404 } },
  });
});

test('a cached page of version 2 opens whole, with no call', async () => {
  const html = readFileSync('test/formats/page-v2.html', 'utf8');
  const { loaded, calls, complaints } = await open(html, { Page: App2 });
  expect([calls, complaints]).toEqual([0, []]);
  expect([loaded.dictionary, Object.getPrototypeOf(loaded.dictionary)]).toEqual([
    dictionary(),
    null,
  ]);
  expect(loaded.loadErrors.busy).toMatchObject({ status: 429, retryAfterMs: 3_600_000 });
});

test('a page from a newer release is reported, and loaded from scratch', async () => {
  const { calls, complaints } = await open(version1.replace('"version":1', '"version":99'));
  expect([calls, complaints]).toEqual([7, [expect.stringContaining('unknown version 99')]]);
});

test('a store that drops the page’s state is told so', async () => {
  const { complaints } = await open(version1, {
    createStore: ({ fetchClient }) => createStore({ fetchClient }),
  });
  expect(complaints[0]).toContain('Pass preloadedState to the store');
});
