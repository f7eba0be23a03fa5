// Back and Forward show a page as it was, from the HTTP cache or frozen in the back/forward cache. After a
// sign-out that page would be the old visitor's, so the tab remembers its last sign-out and reloads the page.
import type { Traffic } from '../shared/engine/model.js';

const KEY = 'headwater:sign-out';

/** The mark of the tab's last sign-out. A browser may block storage. */
function lastSignOut(): string | null {
  try {
    return sessionStorage.getItem(KEY);
  } catch {
    return null;
  }
}

function remember(mark: string): void {
  try {
    sessionStorage.setItem(KEY, mark);
  } catch {
    // Without storage, only the page's own cache headers keep Back from showing the old visitor's page.
  }
}

function reload(): void {
  document.documentElement.style.display = 'none';
  location.reload();
}

/** Whether Back or Forward took this document from the browser's cache, so that its age is unknown. */
export function isFromHistory(): boolean {
  const [visit] = (performance.getEntriesByType?.('navigation') ??
    []) as PerformanceNavigationTiming[];
  return visit?.type === 'back_forward' && !visit.transferSize;
}

/** Reloads a cached document that may be from before a sign-out, and tells whether it did. */
export function reloadIfSignedOut(): boolean {
  const isFromBeforeSignOut = isFromHistory() && !!lastSignOut();
  if (isFromBeforeSignOut) reload();
  return isFromBeforeSignOut;
}

export function rememberSignOuts({ onSignOut }: Pick<Traffic, 'onSignOut'>): void {
  let known = lastSignOut();
  onSignOut.add(() => {
    remember(String(Math.random()));
    known = lastSignOut();
  });
  // The app may have cleared the storage as it signed out.
  window.addEventListener('pagehide', () => known && !lastSignOut() && remember(known));
  window.addEventListener('pageshow', ({ persisted }) => {
    if (persisted && lastSignOut() !== known) reload();
  });
}
