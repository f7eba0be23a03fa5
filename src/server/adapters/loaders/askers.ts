// Recognises a component in the next pass. React keeps nothing between server renders, so a component is
// known by its loader's name and code, the plain values in its props, and its place among those that match.
import type { Run } from '../../../shared/engine/model.js';
import { connectedLoaders } from '../../../shared/loaders/config.js';
import { isObject } from '../../../shared/values.js';

const MOST_DEPTH = 5;
const MOST_VALUES = 200;

/** Gives a text that is the same for a component in every pass, and usually different for its siblings. */
export function identify(
  { name, props, code }: Pick<Run, 'name' | 'props' | 'code'>,
  codeName = String(code),
): string {
  const found = [name, codeName];
  // Breadth first, so that a large prop cannot crowd out the id beside it.
  const queue: [value: unknown, depth: number][] = [[props, 0]];
  for (const [value, depth] of queue) {
    if (Object(value) !== value) found.push(String(value));
    const isElement = isObject(value) && '$$typeof' in value;
    if (!isObject(value) || isElement || depth === MOST_DEPTH) continue;
    // An iterator would be used up.
    const isCollection = Symbol.iterator in value && !('next' in value);
    for (const inner of isCollection ? (value as Iterable<unknown>) : Object.values(value)) {
      if (queue.length >= MOST_VALUES) break;
      queue.push([inner, depth + 1]);
    }
  }
  return found.join('\n');
}

/** Gives each run of a loader a name that is the same in every pass. Names are worked out only on demand. */
export class Askers {
  private readonly connectedBeforePage = connectedLoaders.count;
  private runs: readonly Run[] = [];
  private readonly names = new Map<Run, string>();
  private readonly matches = new Map<string, number>();

  /** `runs` fills while the pass renders. */
  beginPass(runs: readonly Run[]): void {
    this.runs = runs;
    this.names.clear();
    this.matches.clear();
  }

  nameOf(run: Run): string {
    while (!this.names.has(run) && this.names.size < this.runs.length) {
      const next = this.runs[this.names.size]!;
      const identity = identify(next, this.nameOfCode(next.code));
      const place = (this.matches.get(identity) ?? 0) + 1;
      this.matches.set(identity, place);
      this.names.set(next, `${place}\n${identity}\n`);
    }
    return this.names.get(run)!;
  }

  private nameOfCode(code: Run['code']): string {
    const number = connectedLoaders.numbers.get(code as object) ?? Infinity;
    // A loader that is made during a render is a new function on every pass, so identify it by its source
    // text.
    return number < this.connectedBeforePage ? `#${number}` : String(code);
  }
}
