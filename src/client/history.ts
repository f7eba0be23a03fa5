// Back and Forward show a page as it was, from the HTTP cache or frozen in the back/forward cache. After
// a sign-out that would be the old visitor's, so the tab remembers its last one, and loads such a page anew.
import type { Traffic } from '../shared/engine/model.js';

const KEY = 'headwater:sign-out';

/** The mark of the tab's last sign-out. A browser may refuse storage. */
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
    // Then only the page's own headers guard it.
  }
}

function reload(): void {
  document.documentElement.style.display = 'none';
  location.reload();
}

/** Whether this document is the browser's stored copy, of any age. */
export function isFromHistory(): boolean {
  const [visit] = (performance.getEntriesByType?.('navigation') ??
    []) as PerformanceNavigationTiming[];
  return visit?.type === 'back_forward' && !visit.transferSize;
}

/** Reloads a stored copy that may be from before a sign-out, and tells whether it did. */
export function leaveIfVoid(): boolean {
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
