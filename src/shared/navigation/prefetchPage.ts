import { createThunk } from '../store/runtime.js';
import type { Inbox, Run, Slot } from '../engine/model.js';
import { noticeSignOut } from '../engine/signOut.js';
import type { QueryOptions } from '../engine/source.js';
import type { EarlyQuery, QueryInbox, Served } from '../rtk-query/types.js';
import type { Thunk } from '../types.js';
import { expectThat } from '../values.js';
import { PageInbox } from './inbox.js';
import { admitEntry } from './procedures.js';
import { serveQuery } from './queries.js';

/** The inbox, with the way in which each library takes from it. */
class OpenInbox extends PageInbox implements Inbox, QueryInbox {
  admit(slot: Slot, run: Run | undefined, options: QueryOptions): void {
    if (this.pages.current.length > 0) admitEntry(this, slot, run, options);
  }

  serve(query: EarlyQuery): Served | undefined {
    return serveQuery(this, query);
  }
}

function onOwnOrigin(url: string | URL): URL | undefined {
  try {
    const target = new URL(url, document.baseURI);
    return target.origin === location.origin ? target : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A thunk that gets, in one request, all that the server would load for a page of this app. The
 * results wait until components ask for them. The promise never rejects. The thunk does nothing for
 * another origin, or in a store that `hydrate` did not make, as on the server.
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
    const inbox = (runtime.inbox ??= new OpenInbox(runtime)) as OpenInbox;
    await inbox.pages.ask(target);
  });
}
