// The `scope` option: what `currentPage()` finds on the server.
import { AsyncLocalStorage } from 'node:async_hooks';
import { pages, type CurrentPage } from '../../shared/currentPage.js';
import { singleton } from '../../shared/singleton.js';
import type { FetchClient } from '../../shared/types.js';
import type { Load } from './load.js';

interface Context {
  page: CurrentPage;
  load?: Load;
}

/** Node tracks contexts, at a cost to every promise, only from the first `run`. */
const storage = singleton('pageContexts', () => new AsyncLocalStorage<Context>());

const findPage = (): CurrentPage | undefined => storage.getStore()?.page;

export const runAsPublic = <Value>(fetchClient: FetchClient, act: () => Value): Value =>
  storage.run({ page: { fetchClient, store: undefined } }, act);

export class PageScope {
  private readonly contexts: Context[] = [];

  constructor(private readonly page: CurrentPage) {
    pages.findOnServer = findPage;
  }

  /** The load of this page that the running code descends from. */
  get load(): Load | undefined {
    const context = storage.getStore();
    return context?.page === this.page ? context.load : undefined;
  }

  run<Value>(act: () => Value, load?: Load): Value {
    const context = { page: this.page, load };
    this.contexts.push(context);
    return storage.run(context, act);
  }

  /**
   * A pooled socket or a timer keeps the context that made it, so the visitor is removed from every context.
   */
  close(fetchClient: FetchClient): void {
    const page = { fetchClient, store: undefined };
    for (const context of this.contexts) Object.assign(context, { page, load: undefined });
  }
}
