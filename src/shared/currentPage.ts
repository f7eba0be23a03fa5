import { singleton } from './singleton.js';
import type { AppStore, FetchClient } from './types.js';

export interface CurrentPage<Store = AppStore> {
  /** The `fetchClient` that the page's `createStore` was given. */
  fetchClient: FetchClient;
  /**
   * The page's store. It is missing in a public call, until `createStore` has returned, and once the
   * response is over.
   */
  store: Store | undefined;
}

export const pages = singleton<{
  findOnServer?(): CurrentPage | undefined;
  hydrated?: CurrentPage;
}>('pages', () => ({}));

let hasLogged = false;

/**
 * The `fetchClient` and the store of the page that the calling code serves, for a module that is not
 * handed them. The server needs `ssr({ scope: true })`. Call it at each use: a kept result would
 * serve the wrong page.
 *
 * @example const getUser = () => currentPage().fetchClient('/api/user').then(json);
 */
export function currentPage<Store = AppStore>(): CurrentPage<Store> {
  const page = pages.findOnServer?.() ?? pages.hydrated;
  if (page) return page as CurrentPage<Store>;
  const error = new Error(
    'currentPage(): this code serves no page. On the server, set scope: true in ssr(), and call it ' +
      'while a page renders or loads, not as a module loads. In the browser, call hydrate() first.',
  );
  // Most data code catches whatever its call throws, and would show this mistake as an empty page.
  if (!hasLogged) console.error('Headwater:', error);
  hasLogged = true;
  throw error;
}
