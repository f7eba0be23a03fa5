/** @jest-environment jsdom */
import { expect, test } from '@jest/globals';
import { cleanup } from '@testing-library/react';
import fc from 'fast-check';
import { useAsync } from 'headwater';
import { ours, published } from './support/loaderMaps.js';
import { mount, settle } from './support/mount.js';
import { connectWith, createThunkApp, thunkApp } from './support/thunkApps.js';

const withHook = (loadDataAsProps, View) =>
  function Hooked() {
    return <View {...useAsync(loadDataAsProps)} />;
  };

test.each([
  ['connectAsync', connectWith(ours)],
  ['useAsync', withHook],
])(
  'hand-written thunks under %s show what iguazu does, with no more requests',
  async (_, bind) => {
    const tally = { compared: 0, equal: 0 };
    const agree = async (app, order) => {
      const [theirs, mine] = [connectWith(published), bind].map((one) => createThunkApp(app, one));
      for (const { elements, store } of [theirs, mine]) mount(elements, { store, strict: false });
      await settle();
      const loads = app.components.flatMap((component) => component.loads);
      const isGuarded = loads.every(({ guard }) => guard === 'promise');
      // Mounting asks each load at most once, whatever its thunk and the views dispatch.
      if (loads.every(({ handsOver }) => handsOver)) {
        expect(mine.calls.length).toBeLessThanOrEqual(loads.length);
      }

      const compare = () => {
        expect(mine.hasRunAway()).toBe(false);
        // iguazu recurses when a mounted loader's thunk has a start action and no guard.
        if (theirs.hasRunAway()) return;
        expect(mine.shown).toEqual(theirs.shown);
        if (isGuarded) expect(mine.ids()).toEqual(theirs.ids());
        if (loads.every(({ handsOver }) => handsOver)) {
          for (const { id } of loads)
            expect(mine.countOf(id)).toBeLessThanOrEqual(theirs.countOf(id));
        }
      };
      compare();
      const open = [...new Set(loads.map(({ id }) => id))];
      for (const pick of order.slice(0, open.length)) {
        const [id] = open.splice(pick % open.length, 1);
        await settle(() => [theirs, mine].forEach((side) => side.answer(id)));
        compare();
      }
      expect(mine.shown.map(({ loadStatus }) => loadStatus.all)).not.toContain('loading');
      if (theirs.hasRunAway()) return;
      tally.compared += 1;
      if (mine.calls.length === theirs.calls.length) tally.equal += 1;
    };
    const order = fc.array(fc.nat(9), { minLength: 4, maxLength: 4 });
    await fc.assert(fc.asyncProperty(thunkApp, order, agree).afterEach(cleanup), {
      seed: 2026,
      numRuns: Number(process.env.THUNK_RUNS ?? 120),
    });
    // Most apps are ones that iguazu survives, and most of those make exactly its requests.
    expect(tally.compared).toBeGreaterThan(60);
    expect(tally.equal).toBeGreaterThan(tally.compared / 2);
  },
  120_000,
);
