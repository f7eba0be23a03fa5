// The renders for nobody that are under way: one for a page, however many ask.
import { AsyncResource } from 'node:async_hooks';
import { noop } from '../../shared/values.js';
import { Joiner, type Turn, type Work } from '../cache/joiner.js';
import type { Lookup } from '../cache/sharedCache.js';
import { LASTING, type Obstacle } from './obstacles.js';
import { renderForNobody, type Order, type Rendering, type Site } from './renderForNobody.js';
import { Setbacks } from './setbacks.js';

/** The page has become one that is not stored, so its stale copy is wrong and not merely old. */
const ENDING: readonly Obstacle[] = ['cookie', 'private', 'status', 'large'];

export class Renders {
  readonly setbacks = new Setbacks();
  private readonly awaited = new Joiner<Rendering>();
  private readonly inBackground = new Set<string>();
  /** Made at start-up. A render runs in it, so that no AsyncLocalStorage gives it a visitor. */
  private readonly nobodysContext = new AsyncResource('HeadwaterStoredPage');

  constructor(private readonly site: Site) {}

  /** For a visitor who has waited since `startedAt`. */
  join(
    key: string,
    lookup: Lookup<Buffer> | undefined,
    createOrder: () => Order,
    { startedAt, since }: { startedAt: number; since?: number },
  ): Turn<Rendering> {
    const begin = (): Work<Rendering> => {
      const value = this.render(createOrder(), startedAt);
      return { value, over: value };
    };
    return this.awaited.join(key, lookup, begin, since);
  }

  /** For a page that nobody is waiting for. */
  refresh(key: string, createOrder: () => Order): void {
    if (this.inBackground.has(key)) return;
    const order = createOrder();
    this.inBackground.add(key);
    this.render(order)
      .then(({ obstacle }) => obstacle && ENDING.includes(obstacle) && this.drop(key))
      .catch(noop)
      .finally(() => this.inBackground.delete(key));
  }

  /** An empty page is none. If this fails, the stale copy lasts only until its time is up. */
  private drop(key: string): boolean | Promise<boolean> {
    return this.site.pages.set(key, Buffer.alloc(0), { keepMs: 1, tags: [], generation: 0 });
  }

  private async render(order: Order, startedAt?: number): Promise<Rendering> {
    const rendering = await this.nobodysContext.runInAsyncScope(() =>
      renderForNobody(this.site, order, startedAt),
    );
    const { obstacle } = rendering;
    if (!obstacle) this.setbacks.forget(order.key);
    else if (LASTING.includes(obstacle)) this.setbacks.note(order.key, obstacle);
    return rendering;
  }
}
