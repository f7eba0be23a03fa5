import { useSyncExternalStore, type ReactNode } from 'react';
import { subscribeToNothing } from './useIsHydrating.js';

interface BrowserOnlyProps {
  /** What the server renders, and hydration repeats. Default: nothing. */
  fallback?: ReactNode;
  /** What the browser renders after hydration. A function is called only there, so it may read `window`. */
  children?: ReactNode | (() => ReactNode);
}

const [yes, no] = [(): boolean => true, (): boolean => false];

/**
 * Renders its fallback on the server and during hydration, and then its children.
 *
 * @example <BrowserOnly fallback={<Spinner />}>{() => <Map width={window.innerWidth} />}</BrowserOnly>
 */
export function BrowserOnly({ fallback = null, children = null }: BrowserOnlyProps): ReactNode {
  if (!useSyncExternalStore(subscribeToNothing, yes, no)) return fallback;
  return typeof children === 'function' ? children() : children;
}
