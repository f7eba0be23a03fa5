/** @jest-environment ./test/support/jsdomWithNode.cjs */
import { expect, test } from '@jest/globals';
import { act } from '@testing-library/react';
import { clearCache, useQuery } from 'headwater';
import { lazy, Suspense } from 'react';
import { createStore } from '../../fixtures/apps/store.js';
import { deferred } from '../support/async.js';
import { procedure, render } from '../support/page.js';
import { hydrateHtml, settle } from '../support/roundTrip.js';

test('a part that hydrates after a sign-out does not keep the last visitor’s data', async () => {
  const [chunk, next] = [deferred(), deferred()];
  const getName = procedure(() => (getName.calls.length === 1 ? 'Ada' : next.promise));
  const Name = () => useQuery(getName, 0, { ssr: true, keepPreviousData: true }).data ?? 'loading';
  const Lazy = lazy(() => chunk.promise);
  const app = (Part) => (
    <Suspense>
      <Part />
    </Suspense>
  );
  const { store, shown } = await hydrateHtml((await render(app(Name))).html, app(Lazy), {
    createStore,
  });
  await act(async () => store.dispatch(clearCache()));
  await act(async () => chunk.resolve({ default: Name }));
  await settle();
  expect(shown()).toBe('loading');
  await act(async () => next.resolve('nobody'));
});
