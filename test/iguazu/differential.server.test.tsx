import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { renderToString } from 'react-dom/server';
import { Provider } from 'react-redux';
import { sleep } from '../support/async.js';
import { render } from '../support/page.js';
import { flagged, nextTask } from './support/app.js';
import { createSide, hasSequence, loaderMap, ours, published } from './support/loaderMaps.js';
import { connectWith, createThunkApp, thunkApp } from './support/thunkApps.js';

const settings = { seed: 2017, numRuns: 150 };
const sidesFor = (map) =>
  [published, ours].map((api) => createSide(api, map, { answersAtOnce: true }));

/** The server redacts errors, so only their presence is compared. */
const withoutMessages = ({ loadErrors, ...props }) => ({
  ...props,
  loadErrors: Object.fromEntries(
    Object.entries(loadErrors).map(([key, error]) => [key, error && true]),
  ),
});

test('the walk ends with the props that iguazu gives when rendered until idle', async () => {
  const agree = async (map, ssr) => {
    const [theirs, mine] = sidesFor(map);
    theirs.loadDataAsProps.ssr = mine.loadDataAsProps.ssr = ssr;
    const [Theirs, Mine] = [theirs.connect(), mine.connect()];
    for (let before; before !== theirs.store.getState(); await nextTask()) {
      before = theirs.store.getState();
      renderToString(
        <Provider store={theirs.store}>
          <Theirs />
        </Provider>,
      );
    }
    await render(<Mine />, { noncriticalWaitMs: 20_000, timeoutMs: 30_000, maxPasses: 100 });
    expect(withoutMessages(mine.props)).toStrictEqual(withoutMessages(theirs.props));
    // What a sequence asks for on the way depends on when the passes fall.
    if (!hasSequence(map)) expect(mine.ids()).toEqual(theirs.ids());
    expect(new Set(mine.ids()).size).toBe(mine.calls.length);
  };
  await fc.assert(
    fc.asyncProperty(loaderMap, fc.constantFrom(true, true, true, false), agree),
    settings,
  );
}, 120_000);

test('prefetching with iguazuReduce gives the same result and the same promised value', async () => {
  const agree = async (map, promiseAsObject) => {
    const outcomes = sidesFor(map).map(async ({ loadDataAsProps, store }, index) => {
      const { iguazuReduce } = [published, ours][index];
      const { promise, ...result } = iguazuReduce(flagged(loadDataAsProps), { promiseAsObject })({
        store,
      });
      return [result, await Promise.allSettled([promise])];
    });
    const [theirs, mine] = await Promise.all(outcomes);
    expect(mine).toStrictEqual(theirs);
  };
  const withoutSequences = loaderMap
    .map((map) => map.map((group) => group.slice(0, 1)))
    .filter((map) => !hasSequence(map));
  await fc.assert(fc.asyncProperty(withoutSequences, fc.boolean(), agree), settings);
}, 120_000);

test('hand-written thunks of uneven speed make the requests of iguazu’s render-and-wait loop', async () => {
  const DELAYS_MS = { a: 0, b: 6, c: 15, bad: 3 };
  const onCall = ({ id, answer }) => sleep(DELAYS_MS[id]).then(answer);
  const agree = async (app) => {
    const [theirs, mine] = [published, ours].map((api) =>
      createThunkApp(app, connectWith(api), { onCall }),
    );
    const renderTheirs = () =>
      renderToString(<Provider store={theirs.store}>{theirs.elements}</Provider>);
    renderTheirs();
    const [page] = await Promise.all([
      render(mine.elements, { createStore: () => mine.store }),
      sleep(DELAYS_MS.c).then(nextTask),
    ]);
    renderTheirs();
    expect(mine.shown).toEqual(theirs.shown);
    expect(mine.ids()).toEqual(theirs.ids());
    expect(page.status).toBe(mine.countOf('bad') > 0 ? 502 : 200);
  };
  // Without a promise no server can wait.
  const waitable = thunkApp.map(({ reducer, components }) => ({
    reducer,
    components: components.map(({ loads }) => ({
      loads: loads.map((load) => ({ ...load, handsOver: true })),
    })),
  }));
  await fc.assert(fc.asyncProperty(waitable, agree), { ...settings, numRuns: 80 });
}, 120_000);
