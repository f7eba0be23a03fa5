// What keeps a page from being stored. The name goes in `Cache-Status`, and the sentence in the trace.
import { isAnswer } from '../../shared/errors/http.js';
import { isPrivate } from '../privacy/directives.js';
import { privacyOf } from '../privacy/privacy.js';
import type { Finished } from '../request/respond.js';
import type { PageRequest } from '../request/visit.js';

export const OBSTACLES = {
  method: 'Only GET and HEAD are stored.',
  variant: 'Its variant is false. By default that is so with Cookie or Authorization.',
  preset: 'Earlier middleware had set its status.',
  threw: 'Rendered for nobody, it threw. Read only the URL, the host and the variant from req.',
  cookie:
    'Rendered for nobody, it set a cookie. Make that call in the browser, or set the cookie in earlier middleware.',
  private: 'Its render, or an API that it called, set Cache-Control to private or no-store.',
  status: 'Only a 200, a 404 and a permanent redirect are stored.',
  large: 'It is larger than the cache takes. Load less, or use dehydrate.',
  unfinished: 'A load had not finished or gave no promise, or a noncritical one failed.',
  failed: 'It met a failure, even one that a thunk caught, or the deadline.',
  stale: 'A shared result in it was stale.',
  overtaken: 'One of its tags was invalidated while it rendered.',
  unavailable: 'The cache could not be reached.',
};

export type Obstacle = keyof typeof OBSTACLES;

/** Those that the next render would most likely meet too. */
export const LASTING: readonly Obstacle[] = [
  'threw',
  'cookie',
  'private',
  'status',
  'large',
  'unfinished',
];

const STORED_STATUSES = [200, 301, 308, 404];

function isWhole({ pass, loads }: Finished): boolean {
  const { critical, noncritical } = loads.outstanding(pass.loads);
  return (
    critical.size + noncritical.size === 0 &&
    !loads.hasStrandedThunk &&
    !pass.loads.some((load) => {
      const error = load.result.error ?? loads.own.rejectionOf(load);
      return error ? !isAnswer(error) : loads.own.isStranded(load);
    })
  );
}

/** A thunk may catch its failure and show that as data, so the calls themselves are watched. */
export class CallWatch {
  hasFailure = false;

  readonly note = (answer: Promise<Response>): void =>
    void Promise.resolve(answer).then(
      (response) => (this.hasFailure ||= response?.status >= 400 && !isAnswer(response)),
      (error: unknown) => (this.hasFailure ||= !isAnswer(error)),
    );
}

/** What the render itself shows. */
export function findObstacle(
  page: Finished,
  { req, res }: PageRequest,
  calls: CallWatch,
): Obstacle | undefined {
  if (res.hasHeader('set-cookie')) return 'cookie';
  if (isPrivate(res.getHeader('cache-control')) || privacyOf(req).hasPrivateAnswer)
    return 'private';
  if (page.pass.caught.length > 0) return 'threw';
  if (page.verdict.isDegraded || page.verdict.status >= 500) return 'failed';
  if (!STORED_STATUSES.includes(page.verdict.status)) return 'status';
  if (!isWhole(page)) return 'unfinished';
  return calls.hasFailure ? 'failed' : undefined;
}
