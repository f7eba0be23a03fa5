import { expect, test } from '@jest/globals';
import { appOf, site } from '../support/page.js';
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
