import { createThunk } from '../store/runtime.js';
import { noticeSignOut } from '../engine/signOut.js';
import type { Thunk } from '../types.js';
import { expectThat } from '../values.js';
import { PageInbox } from './inbox.js';

function onOwnOrigin(url: string | URL): URL | undefined {
  try {
    const target = new URL(url, document.baseURI);
    return target.origin === location.origin ? target : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A thunk that gets, in one request, all that the server would load for a page of this app. Its results
 * wait until components ask for them. Its promise never rejects. It does nothing for another origin,
 * or in a store that `hydrate` did not make, as on the server.
 *
 * @example <Link to={to} onPointerEnter={() => dispatch(prefetchPage(to))} />
 */
export function prefetchPage(url: string | URL): Thunk<Promise<void>> {
  expectThat(
    typeof url === 'string' || url instanceof URL,
    'prefetchPage(): url',
    'a string or a URL',
    url,
  );
  return createThunk(async (runtime) => {
    const target = runtime.hydration && onOwnOrigin(url);
    if (!target) return;
    noticeSignOut(runtime);
    const inbox = (runtime.inbox ??= new PageInbox(runtime)) as PageInbox;
    await inbox.pages.ask(target);
  });
}
