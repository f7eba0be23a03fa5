import { createElement, useEffect, useSyncExternalStore, type ReactNode } from 'react';
import { Provider, type ProviderProps } from 'react-redux';
import type { Runtime } from '../shared/engine/model.js';
import type { AppStore } from '../shared/types.js';

/**
 * Wraps the app in Redux's Provider. A part of the page that hydrates late must still see the server's state,
 * until a sign-out. A sign-out changes `serverState`, and so react-redux's context. That renders every reader
 * again, even a memoised one in a hidden <Activity>, which no subscription reaches.
 */
export function createRootElement(
  store: AppStore,
  { onSignOut }: Pick<Runtime, 'onSignOut'>,
  sentState: unknown,
  children: ReactNode,
  onMounted: () => void,
): ReactNode {
  let latest = sentState;
  onSignOut.add(() => (latest = store.getState()));
  const subscribe = (onChange: () => void): (() => void) => {
    onSignOut.add(onChange);
    return () => void onSignOut.delete(onChange);
  };

  function Root(): ReactNode {
    const serverState = useSyncExternalStore(
      subscribe,
      () => latest,
      () => sentState,
    );
    useEffect(onMounted, []);
    return createElement(Provider, { store, serverState, children } as unknown as ProviderProps);
  }
  return createElement(Root);
}
