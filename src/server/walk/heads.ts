// The tags that `wrapPass` collects. A collector may belong to a module, as react-helmet's does, and so to
// every page of the process. The collector is therefore drained straight after each pass, before any other
// page can render. A streamed pass takes several tasks, so its tags lie in the collector while other pages
// render.
import { singleton } from '../../shared/singleton.js';
import { warn } from '../visit/warn.js';

type Collect = ((html: string) => string) | undefined;
type Head = (() => string) | undefined;

const passes = singleton('passesWithHeads', () => ({ begun: 0, streaming: 0 }));

/** What `collect` throws matters only if this pass turns out to be the page. */
export function drain(collect: Collect, html: string): Head {
  if (!collect) return undefined;
  try {
    const tags = collect(html);
    return () => tags;
  } catch (error) {
    return () => {
      throw error;
    };
  }
}

/**
 * Clears out the tags of any streamed pass that is under way, so that this pass does not collect them.
 * `createCollector` gives a new collector from `wrapPass`, which reaches whatever a module holds.
 */
export function beginPlainPass(createCollector: () => Collect): void {
  passes.begun += 1;
  if (passes.streaming > 0) drain(createCollector(), '');
}

/** Notes that a streamed pass has begun. The returned function ends the pass, and gives its tags. */
export function beginStreamedPass(
  collect: Collect,
  createCollector: () => Collect,
): (html: string) => Head {
  if (!collect) return () => undefined;
  const begun = (passes.begun += 1);
  const beganAlone = (passes.streaming += 1) === 1;
  return (html) => {
    passes.streaming -= 1;
    // What a module holds may now be another visitor's, so it is thrown away.
    if (!beganAlone || passes.begun !== begun) drain(createCollector(), '');
    const head = drain(collect, html)!;
    if (process.env.NODE_ENV === 'production' || !emptiesWhenRead(head, drain(collect, html)!))
      return head;
    return () => {
      warn(
        'head-tags-were-dropped',
        'this page suspends in every pass, so React’s stream renderer drew it, and the collector in ' +
          'wrapPass seems to belong to a module. Its tags are dropped whenever another page renders ' +
          'meanwhile. Use one that is made for each pass, such as react-helmet-async’s.',
      );
      return head();
    };
  };
}

/**
 * Whether a second read gave other tags. A collector that belongs to a module empties itself for the next
 * page.
 */
function emptiesWhenRead(first: () => string, second: () => string): boolean {
  try {
    return first() !== second();
  } catch {
    return false;
  }
}
