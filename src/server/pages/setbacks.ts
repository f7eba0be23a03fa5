// The pages that could not be stored, so that they are not rendered for nobody on every visit too.
import { LRUCache } from 'lru-cache';
import type { Obstacle } from './obstacles.js';

const FIRST_REST_MS = 10_000;
const LONGEST_REST_MS = 3_600_000;
const REMEMBERED_PAGES = 10_000;

interface Setback {
  obstacle: Obstacle;
  restMs: number;
  until: number;
}

export class Setbacks {
  private readonly pages = new LRUCache<string, Setback>({ max: REMEMBERED_PAGES });

  /** What stands in a page's way, until it is time for another try. */
  obstacleOf(key: string): Obstacle | undefined {
    const setback = this.pages.get(key);
    return setback && performance.now() < setback.until ? setback.obstacle : undefined;
  }

  /** Each in a row makes the rest four times as long. */
  note(key: string, obstacle: Obstacle): void {
    const last = this.pages.get(key);
    const restMs = last ? Math.min(4 * last.restMs, LONGEST_REST_MS) : FIRST_REST_MS;
    this.pages.set(key, { obstacle, restMs, until: performance.now() + restMs });
  }

  forget(key: string): void {
    this.pages.delete(key);
  }
}
