// Tracks the renders of stored pages. All the requests that miss the same page share one render.
import { retryAfterOf } from '../../shared/errors/retryAfter.js';
import { noop } from '../../shared/values.js';
import { Joiner, type Turn, type Work } from '../cache/joiner.js';
import { Rests } from '../cache/rests.js';
import type { Lookup } from '../cache/sharedCache.js';
import { admission, type OnPass } from '../request/admission.js';
import { asNobody } from '../visit/nobody.js';
import { LASTING, type Obstacle } from './obstacles.js';
import { renderForNobody, type Order, type Rendering, type Site } from './renderForNobody.js';

/** With these obstacles a page is no longer storable, so its stale copy is wrong and must be dropped. */
const DROPS_STALE_COPY: readonly Obstacle[] = ['cookie', 'private', 'status', 'large'];

export class Renders {
  private readonly rests = new Rests<Obstacle>();
  private readonly awaited = new Joiner<Rendering>();
  private readonly inBackground = new Set<string>();

  constructor(private readonly site: Site) {}

  /**
   * The lasting obstacle that a recent render of this page met. While there is one, no render for nobody is
   * tried, or each visit would cost two renders.
   */
  recentObstacleOf(key: string): Obstacle | undefined {
    const reason = this.rests.reasonFor(key);
    return reason && LASTING.includes(reason) ? reason : undefined;
  }

  /** Starts the page's render for a waiting visitor, or joins the render that is under way. */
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

  /** Renders a page again in the background, unless that is under way or is resting after an obstacle. */
  refresh(key: string, createOrder: () => Order): void {
    if (this.inBackground.has(key) || this.rests.isResting(key)) return;
    const order = createOrder();
    this.inBackground.add(key);
    this.render(order, false)
      .then(
        ({ obstacle, failures }) =>
          failures.length === 0 && DROPS_STALE_COPY.includes(obstacle!) && this.drop(key),
      )
      .catch(noop)
      .finally(() => this.inBackground.delete(key));
  }

  /** Overwrites the copy with an empty one, which counts as a miss. If that fails, the copy still expires. */
  private drop(key: string): unknown {
    return this.site.pages.set(key, Buffer.alloc(0), { keepMs: 1, tags: [], generation: 0 });
  }

  private async render(order: Order, isAwaited: boolean): Promise<Rendering> {
    const { site, rests } = this;
    const isQuiet = !isAwaited && rests.wasReported(order.key);
    let rendering: Rendering = { obstacle: 'shed', failures: [] };
    async function run(onPass?: OnPass): Promise<void> {
      rendering = await asNobody(() =>
        renderForNobody(site, order, { isAwaited, isQuiet, onPass }),
      );
    }
    await (site.shedAfterMs === undefined ? run() : admission.run(site.shedAfterMs, run));
    this.noteOutcome(order.key, rendering, isQuiet);
    return rendering;
  }

  private noteOutcome(
    key: string,
    { page, obstacle, failures, isInterim, retryAfterMs = 0 }: Rendering,
    isQuiet: boolean,
  ): void {
    if (obstacle === 'shed' || obstacle === 'overtaken' || isInterim) return;
    // A page that is stale as soon as it is stored rests too, or every hit would render it again.
    if (!obstacle && page!.head.freshMs > 0) return this.rests.forget(key);
    this.rests.note(key, obstacle ?? 'stale', {
      isLasting: failures.length === 0 && LASTING.includes(obstacle!),
      retryAfterMs: failures.reduce<number>(
        (most, one) => Math.max(most, retryAfterOf(one) ?? 0),
        retryAfterMs,
      ),
      isReporting: !isQuiet && failures.length > 0,
    });
  }
}
