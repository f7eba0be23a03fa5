import { expect, test } from '@jest/globals';
import { useAsync } from 'headwater';
import { createStore } from '../../fixtures/apps/store.js';
import { appOf, render, site } from '../support/page.js';
import { LIBRARIES } from './libraries.js';

test.each(Object.keys(LIBRARIES))('with %s, each level of loads costs one pass', async (name) => {
  const { Node, options } = LIBRARIES[name];
  const level = ([id, ...below]) =>
    id && (
      <Node
        node={{ id, ssr: true }}
        show={(text) =>
          text && (
            <>
              {text}
              {level(below)}
            </>
          )
        }
      />
    );
  const server = await site(level(['a', 'b', 'c']), {
    ...options,
    before: (app) => app.get('/api/:id/last', (req, res) => res.json(req.params.id)),
  });
  const { html } = await server.get();
  expect([appOf(html).replace(/<!-- -->/g, ''), server.passes]).toEqual(['abc', 4]);
});

test('a call that starts after a pass and ends in the same turn gets another pass', async () => {
  let client, data, started;
  const loadDataAsProps = () => ({
    river() {
      if (data) return { status: 'complete', data };
      // It gives no promise, and keeps its result outside the store.
      started ??= Promise.resolve().then(async () => (data = (await client('/river')).name));
      return { status: 'loading' };
    },
  });
  loadDataAsProps.ssr = true;
  const River = () => useAsync(loadDataAsProps, {}).river ?? 'Loading';
  const page = await render(<River />, {
    fetchClient: () => async () => ({ status: 200, name: 'Nile' }),
    createStore: (init) => ((client = init.fetchClient), createStore(init)),
  });
  expect(page.app).toBe('Nile');
});
