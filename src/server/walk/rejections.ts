// A hand-written thunk may reject without recording that in the store, and then call again on
// every pass. The walk remembers the rejection by who asked, and stops waiting for that load.
import { isObject } from '../../shared/values.js';
import type { Page } from '../request/page.js';
import type { Load } from './pass.js';

/** The same for one component's load from pass to pass, and different for its siblings'. */
export function identify({ run, key }: Pick<Load, 'run' | 'key'>): string {
  const props = Object.values(isObject(run.props) ? run.props : {}).map((prop) =>
    isObject(prop) ? Object.values(prop).filter((field) => Object(field) !== field) : [prop],
  );
  const primitives = props.flat().filter((value) => typeof value !== 'function');
  return [run.name, key, ...primitives.map(String)].join('\n');
}

/** Siblings may look alike, so a rejection counts only once all that were out with it have settled. */
export interface Rejection {
  error?: unknown;
  stillOut: number;
}

export function watchForRejection(page: Page, load: Load): void {
  const promise = load.result.promise as PromiseLike<unknown>;
  if (load.run.reads.some((read) => read.flight?.promise === promise)) return;
  page.privateCalls = Infinity;
  const id = identify(load);
  const rejection = page.rejections.get(id) ?? { stillOut: 0 };
  if (rejection.error) return;
  page.rejections.set(id, rejection);
  rejection.stillOut += 1;
  promise.then(
    () => (rejection.stillOut -= 1),
    (error: unknown) => {
      rejection.stillOut -= 1;
      if (!page.ending) rejection.error = page.redact(error);
    },
  );
}

export function rejectionOf(page: Page, load: Load): unknown {
  const rejection = page.rejections.size > 0 ? page.rejections.get(identify(load)) : undefined;
  return rejection?.stillOut === 0 ? rejection.error : undefined;
}
