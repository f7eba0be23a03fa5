// A page rendered by the server and then hydrated, both in this process. It needs jsdomWithNode.cjs.
import { afterEach } from '@jest/globals';
import { act } from '@testing-library/react';
import { hydrate } from 'headwater/client';
import { ReactReduxContext } from 'react-redux';
import { sleep } from './async.js';
import { render } from './page.js';

const roots = [];
afterEach(() => act(() => roots.splice(0).forEach((root) => root.unmount())));

/** Several waits, since a busy machine can use up one long wait before a chain of short ones has run. */
export async function settle() {
  for (let turn = 0; turn < 4; turn += 1) await act(() => sleep(10));
}

export async function hydrateHtml(html, element, options) {
  globalThis.IS_REACT_ACT_ENVIRONMENT = true;
  // React would warn that its stream renderer has used this context too, as it never has in a browser.
  ReactReduxContext._currentRenderer = null;
  document.documentElement.innerHTML = html;
  const { root, store } = await act(async () => hydrate({ render: () => element, ...options }));
  roots.push(root);
  await settle();
  return { store, shown: () => document.getElementById('root').textContent };
}

/** Gives the page. Its `hydrate` gives the browser's store, and `shown` for the text. */
export async function roundTrip(element, { createStore, ...options }) {
  const page = await render(element, { createStore, ...options });
  return { ...page, hydrate: (more) => hydrateHtml(page.html, element, { createStore, ...more }) };
}
