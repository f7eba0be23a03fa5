// The renders for nobody that are under way: one for a page, however many ask.
import { noop } from '../../shared/values.js';
import { Joiner, type Turn, type Work } from '../cache/joiner.js';
import type { Lookup } from '../cache/sharedCache.js';
import { asNobody } from '../visit/nobody.js';
import { LASTING, type Obstacle } from './obstacles.js';
import { renderForNobody, type Order, type Rendering, type Site } from './renderForNobody.js';
import { Setbacks } from './setbacks.js';

/** The page has become one that is not stored, so its stale copy is wrong and not merely old. */
const ENDING: readonly Obstacle[] = ['cookie', 'private', 'status', 'large'];

export class Renders {
  readonly setbacks = new Setbacks();
  private readonly awaited = new Joiner<Rendering>();
  private readonly inBackground = new Set<string>();

  constructor(private readonly site: Site) {}

  /** For a visitor who waits for it. */
  join(
    key: string,
    lookup: Lookup<Buffer>,
    createOrder: () => Order,
    since?: number,
  ): Turn<Rendering> {
    const begin = (): Work<Rendering> => {
      const value = this.render(createOrder(), true);
      return { value, over: value };
    };
    return this.awaited.join(key, lookup, begin, since);
  }

  /** For a page that nobody is waiting for. */
  refresh(key: string, createOrder: () => Order): void {
    if (this.inBackground.has(key)) return;
    const order = createOrder();
    this.inBackground.add(key);
    this.render(order, false)
      .then(({ obstacle }) => obstacle && ENDING.includes(obstacle) && this.drop(key))
      .catch(noop)
      .finally(() => this.inBackground.delete(key));
  }

  /** An empty page is none. If this fails, the stale copy lasts only until its time is up. */
  private drop(key: string): boolean | Promise<boolean> {
    return this.site.pages.set(key, Buffer.alloc(0), { keepMs: 1, tags: [], generation: 0 });
  }

  private async render(order: Order, isAwaited: boolean): Promise<Rendering> {
    const rendering = await asNobody(() => renderForNobody(this.site, order, isAwaited));
    const { obstacle } = rendering;
    if (!obstacle) this.setbacks.forget(order.key);
    else if (LASTING.includes(obstacle)) this.setbacks.note(order.key, obstacle);
    return rendering;
  }
}
