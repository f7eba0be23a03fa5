/** @jest-environment jsdom */
import { expect, test } from '@jest/globals';
import { cleanup } from '@testing-library/react';
import fc from 'fast-check';
import { createSide, hasSequence, loaderMap, ours, published } from './support/loaderMaps.js';
import { mount, settle } from './support/mount.js';

test('components get the same props as under iguazu, whatever order calls settle in', async () => {
  const agree = async (map, order) => {
    const sides = [published, ours].map((api) => createSide(api, map));
    const [theirs, mine] = sides;
    for (const { connect, store } of sides) {
      const Connected = connect();
      mount(<Connected />, { store, strict: false });
    }
    expect(mine.props).toStrictEqual(theirs.props);

    const answered = new Set();
    for (let turn = 0; answered.size < mine.calls.length; turn += 1) {
      const open = mine.ids().filter((id) => !answered.has(id));
      const id = open[order[turn % order.length] % open.length];
      answered.add(id);
      expect(theirs.ids()).toContain(id);
      await settle(() => sides.forEach(({ calls }) => calls.find((one) => one.id === id).answer()));
      expect(mine.props).toStrictEqual(theirs.props);
    }
    // iguazu's sequences make further calls through their promises, with arrays and Errors as input.
    expect(mine.ids()).toEqual(hasSequence(map) ? [...answered].sort() : theirs.ids());
  };
  const order = fc.array(fc.nat(9), { minLength: 1, maxLength: 8 });
  await fc.assert(fc.asyncProperty(loaderMap, order, agree).afterEach(cleanup), {
    seed: 2017,
    numRuns: 150,
  });
}, 120_000);
