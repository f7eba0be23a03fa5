// A hand-written thunk may reject without recording that in the store, and then call again on
// every pass. The walk remembers the rejection by who asked, and stops waiting for that load.
import { isObject } from '../../shared/values.js';
import type { Page } from '../request/page.js';
import { isOpen, type Load, type Pass } from './pass.js';

/** The same for one component's load from pass to pass, and usually different for its siblings'. */
export function identify({ run, key }: Pick<Load, 'run' | 'key'>): string {
  const props = Object.values(isObject(run.props) ? run.props : {}).map((prop) =>
    isObject(prop) ? Object.values(prop).filter((field) => Object(field) !== field) : [prop],
  );
  const primitives = props.flat().filter((value) => typeof value !== 'function');
  return [run.name, key, ...primitives.map(String)].join('\n');
}

export interface Rejection {
  error: unknown;
  /** The thunk does record its failures, so a look-alike that is still loading deserves its wait. */
  isStored?: boolean;
}

export const rejectionOf = (page: Page, load: Load): Rejection | undefined =>
  page.rejections.size > 0 ? page.rejections.get(identify(load)) : undefined;

/** Notes what a pass shows of earlier rejections, and listens for new ones. */
export function trackRejections(page: Page, { loads }: Pass): void {
  for (const load of loads) {
    const { result, run } = load;
    const rejection = result.error ? rejectionOf(page, load) : undefined;
    if (rejection) rejection.isStored = true;
    if (!isOpen(result) || run.reads.some(({ flight }) => flight?.promise === result.promise))
      continue;
    page.privateCalls = Infinity;
    if (isHopeless(page, load)) continue;
    (result.promise as PromiseLike<unknown>).then(undefined, (error: unknown) => {
      if (page.ending || page.isSealed) return;
      page.rejections.set(identify(load), {
        ...rejectionOf(page, load),
        error: page.redact(error),
      });
    });
  }
}

/** Whether waiting for it would only see it fail, and be called, again. */
export function isHopeless(page: Page, load: Load): boolean {
  const rejection = rejectionOf(page, load);
  return rejection !== undefined && !rejection.isStored;
}
