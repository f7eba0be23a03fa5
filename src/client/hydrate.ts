import { version, type ReactNode } from 'react';
import { createRoot, hydrateRoot, type Root } from 'react-dom/client';
import { pages, type CurrentPage } from '../shared/currentPage.js';
import { noticeSignOut } from '../shared/engine/signOut.js';
import { runtimeOfStore } from '../shared/store/runtime.js';
import { decode } from '../shared/state/decode.js';
import {
  LEFT_TO_BROWSER,
  revival,
  ROOT_ID,
  STATE_ID,
  STATE_VERSIONS,
  type PageState,
  type SerializableTypes,
} from '../shared/state/format.js';
import { awaitsAnAction } from '../shared/state/processState.js';
import type { AppStore, FetchClient, StoreInit } from '../shared/types.js';
import { expectThat, isObject, noop, withoutHash } from '../shared/values.js';
import { findImmutable } from './findImmutable.js';
import { isFromHistory, reloadIfSignedOut, rememberSignOuts } from './history.js';
import { receiveLate } from './late.js';
import { checkForLosses } from './losses.js';
import { createRootElement } from './Root.js';
import { sliceIn, withSlice } from './slices.js';

interface ErrorInfo {
  componentStack?: string | undefined;
}

export interface HydrateOptions<Store extends AppStore = AppStore> {
  /** Makes the store. Use the same factory as the server, and pass `preloadedState` on to the store. */
  createStore(init: StoreInit): Store;
  /** Gives the app's element. Leave out Redux's Provider, which `hydrate` adds. */
  render(context: { store: Store }): ReactNode;
  /**
   * The top-level slices that start as the browser makes them, from storage say. They are left out of
   * `preloadedState`. React hydrates against the server's values, and then shows the browser's.
   * Default: none.
   */
  browserState?: readonly string[];
  /**
   * The client that `createStore` is given, and that `currentPage()` returns. Default: the browser's `fetch`.
   */
  fetchClient?: FetchClient;
  /** How to revive the app's own classes in the state. Give the same `types` as to `ssr`. Default: none. */
  types?: SerializableTypes;
  /** How `<Redirect>` and `redirect()` navigate. Default: `location.replace`, a full page load. */
  navigate?(to: string): void;
  /**
   * The app's own Immutable.js, as `{ Map }`. By default, when the page holds a collection,
   * `createStore` is called one extra time to find Immutable.js in the initial state.
   */
  immutable?: { Map(): object };
  /** React 19's root option: hears of an error that no boundary caught. Default: React's own handler. */
  onUncaughtError?(error: unknown, info: ErrorInfo): void;
  /** React 19's root option: hears of an error that a boundary caught. Default: React's own handler. */
  onCaughtError?(error: unknown, info: ErrorInfo): void;
  /**
   * React's root option: hears of an error that React recovered from, such as a hydration mismatch.
   * Default: `reportError`, or `console.error` where the browser lacks that.
   */
  onRecoverableError?(error: unknown, info: ErrorInfo): void;
}

/** Whether React is only telling of a boundary that the server left to the browser on purpose. */
function wasLeftToBrowser(error: unknown, info: unknown): boolean {
  // React 18 has the digest beside the error. React 19 has it on the error, and warns if asked there.
  const holder = version.startsWith('18.') ? info : error;
  return isObject(holder) && holder.digest === LEFT_TO_BROWSER;
}

function readPageState(): PageState | undefined {
  // The app's own markup comes first, and may use the same id: for a heading, say.
  const text = [...document.querySelectorAll(`script#${STATE_ID}`)].pop()?.textContent;
  const page = text ? (JSON.parse(text) as PageState) : undefined;
  if (!page || STATE_VERSIONS.includes(page.version)) return page;
  console.error(`hydrate(): ignoring state of unknown version ${page.version}.`);
  return undefined;
}

/**
 * Revives the server's state and hydrates `#root`, or renders from scratch if the page has no state.
 *
 * @example hydrate({ createStore, render: () => <BrowserRouter><App /></BrowserRouter> });
 */
export function hydrate<Store extends AppStore>(
  options: HydrateOptions<Store>,
): { store: Store; root: Root } {
  const {
    createStore,
    render,
    types,
    browserState,
    fetchClient = (...call) => fetch(...call),
  } = options;
  const container = document.getElementById(ROOT_ID)!;
  if (process.env.NODE_ENV !== 'production') {
    expectThat(
      typeof createStore === 'function',
      'hydrate(): createStore',
      'a function',
      createStore,
    );
    expectThat(typeof render === 'function', 'hydrate(): render', 'a function', render);
    const isList =
      Array.isArray(browserState) && browserState.every((name) => typeof name === 'string');
    expectThat(
      !browserState || isList,
      'hydrate(): browserState',
      'a list of the names of slices',
      browserState,
    );
    expectThat(
      container,
      `hydrate(): #${ROOT_ID}`,
      'in the page before the script runs',
      container,
    );
  }

  let sample = options.immutable?.Map();
  // For the extra store that is made only to find Immutable.js. Its client never settles, so no call goes
  // out.
  const idle = { fetchClient: () => new Promise<never>(noop), preloadedState: undefined };
  const immutable = (): object | undefined =>
    (sample ??= findImmutable(createStore(idle).getState()) ?? revival.immutable);
  const revive = (encoded: unknown): unknown => decode(encoded, { types, immutable });
  revival.types = types;

  // The store's factory may start code that asks for the client.
  const current: CurrentPage = (pages.hydrated = { fetchClient, store: undefined });
  const page = reloadIfSignedOut() ? undefined : readPageState();
  const sent = page && revive(page.state);
  const ownSlices = (page && browserState) ?? [];
  const preloadedState = ownSlices.reduce((state, name) => withSlice(state, name), sent) as never;
  const store = (current.store = createStore({ fetchClient, preloadedState }));
  if (awaitsAnAction(store.getState())) store.dispatch({ type: '@@headwater/hydrate' } as never);
  const sentState = ownSlices
    .filter((name) => sliceIn(sent, name) !== undefined)
    .reduce((state, name) => withSlice(state, name, sliceIn(sent, name)), store.getState());

  const runtime = runtimeOfStore(store);
  runtime.hydration = {
    sent: page,
    preloadedState,
    sentState: page && sentState,
    url: withoutHash(location.href),
    isPageOld: isFromHistory(),
    navigate: options.navigate,
    revive,
  };
  runtime.lateResults = page?.late && receiveLate(page.late, revive);
  rememberSignOuts(runtime);
  noticeSignOut(runtime);
  store.subscribe(() => noticeSignOut(runtime));

  const onMounted =
    process.env.NODE_ENV === 'production'
      ? noop
      : checkForLosses(sent, preloadedState, store, browserState);
  const app = createRootElement(store, runtime, sentState, render({ store }), onMounted);
  const { onUncaughtError, onCaughtError, onRecoverableError } = options;
  const listeners = {
    onUncaughtError,
    onCaughtError,
    onRecoverableError(error: unknown, info: ErrorInfo) {
      if (wasLeftToBrowser(error, info)) return;
      if (onRecoverableError) onRecoverableError(error, info);
      else (window.reportError ?? console.error)(error);
    },
  };
  if (page && !page.isEmpty) return { store, root: hydrateRoot(container, app, listeners) };
  const root = createRoot(container, listeners);
  root.render(app);
  return { store, root };
}
