// What keeps a page from being stored. The name goes in `Cache-Status`, and the sentence in the trace.
import { isPrivate } from '../privacy/directives.js';
import { privacyOf } from '../privacy/privacy.js';
import type { Finished } from '../request/respond.js';
import type { PageRequest } from '../visit/visit.js';

export const OBSTACLES = {
  method: 'Only GET and HEAD are stored.',
  variant: 'Its variant is false. By default that is so with Cookie or Authorization.',
  preset: 'Earlier middleware had set its status.',
  threw: 'Rendered for nobody, it threw. Read only the URL, the host and the variant from req.',
  cookie:
    'Rendered for nobody, it set a cookie. Make that call in the browser, or set the cookie in earlier middleware.',
  private: 'Its render, or an API that it called, set Cache-Control to private or no-store.',
  status: 'Only a 200, a 404 and a permanent redirect are stored.',
  large: 'It is larger, or has more tags, than the cache takes. Load less, or use dehydrate.',
  unfinished: 'A load or one of its calls had not finished, or a noncritical one failed.',
  failed: 'It met a failure, even one that a load caught, or the deadline.',
  // A denial: see `isDenial`. Operators read this name in `Cache-Status`, so it cannot change.
  refused: 'The API refused a load that it had served for the stored copy, which stays.',
  shed: 'It waited for longer than shedAfterMs, or its server closed.',
  stale: 'A shared result in it was stale.',
  overtaken: 'One of its tags was invalidated while it rendered.',
  unavailable: 'The cache could not be reached.',
};

export type Obstacle = keyof typeof OBSTACLES;

/** The obstacles that the page's next render would most likely meet too. */
export const LASTING: readonly Obstacle[] = [
  'threw',
  'cookie',
  'private',
  'status',
  'large',
  'unfinished',
];

const STORED_STATUSES = [200, 301, 308, 404];

/** The obstacle that the finished render shows, if any. Others appear only when the page is being stored. */
export function findObstacle(page: Finished, { req, res }: PageRequest): Obstacle | undefined {
  if (res.hasHeader('set-cookie')) return 'cookie';
  if (isPrivate(res.getHeader('cache-control')) || privacyOf(req).hasPrivateResponse)
    return 'private';
  if (page.hasThrown) return 'threw';
  if (page.verdict.isDegraded || page.verdict.status >= 500) return 'failed';
  if (!STORED_STATUSES.includes(page.verdict.status)) return 'status';
  if (!page.account.isWhole) return 'unfinished';
  return page.account.hasFailedCall ? 'failed' : undefined;
}
