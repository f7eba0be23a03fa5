// Random sites, each crawled with plans and without. No visitor may be able to tell.
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { notFound } from 'headwater';
import { memoryCache } from 'headwater/server';
import { sleep } from '../../support/async.js';
import { procedure, Show, site } from '../../support/page.js';

const load = fc.letrec((tie) => ({
  load: fc.record({
    from: fc.constantFrom('constant', 'segment', 'query', 'field', 'each', 'each', 'computed'),
    isPublic: fc.constantFrom(true, true, true, false),
    delayMs: fc.constantFrom(0, 0, 1, 3),
    // Each is the page number's remainder for which it happens, out of 7.
    skippedOn: fc.nat(20),
    failsOn: fc.nat(30),
    failure: fc.constantFrom('missing', 'broken'),
    children: fc.oneof(
      { maxDepth: 2 },
      fc.constant([]),
      fc.array(tie('load'), { minLength: 1, maxLength: 2 }),
    ),
  }),
})).load;
const routes = fc.array(fc.array(load, { minLength: 1, maxLength: 2 }), {
  minLength: 1,
  maxLength: 2,
});
const visits = fc.array(
  fc.record({ route: fc.nat(1), page: fc.nat(60), isSignedIn: fc.nat(5).map((n) => n === 0) }),
  { minLength: 16, maxLength: 16 },
);

const numberIn = (args) => Number(/\d+/.exec(args)?.[0] ?? 0);

function define(spec) {
  async function call({ args }) {
    if (spec.delayMs) await sleep(spec.delayMs);
    if (numberIn(args) % 7 === spec.failsOn)
      throw spec.failure === 'missing' ? notFound() : new Error('broken');
    const list = Array.from({ length: numberIn(args) % 3 }, (_, at) => ({ id: `${args}-${at}` }));
    return { next: `${args}-next`, list };
  }
  const of = procedure(call, { public: spec.isPublic, tags: (args) => [`tag:${args}`] });
  return { ...spec, of, children: spec.children.map(define) };
}

function argumentsOf({ from }, req, parent) {
  const segment = req.path.split('/')[2];
  if (from === 'each' && parent) return parent.list.map(({ id }) => id);
  if (from === 'field' && parent) return [parent.next];
  if (from === 'computed') return [`${segment.toUpperCase()}${req.headers.cookie ?? ''}`];
  return [{ constant: 'always', query: req.query.q }[from] ?? segment];
}

const show = (specs, req, parent) =>
  specs
    .filter(({ skippedOn }) => numberIn(req.path) % 7 !== skippedOn)
    .flatMap((spec) =>
      argumentsOf(spec, req, parent).map((args) => (
        <Show key={spec.of.name + args} of={spec.of} args={args}>
          {(data) => show(spec.children, req, data)}
        </Show>
      )),
    );

function seenIn({ status, headers, html }) {
  const { date: _date, ...others } = Object.fromEntries(headers);
  return { status, headers: others, html };
}

test('HTML, status, headers, tags and reported errors are the same with plans on and off', async () => {
  const passes = { on: 0, off: 0 };
  await fc.assert(
    fc.asyncProperty(routes, visits, async (specs, crawl) => {
      const trees = specs.map((tree) => tree.map(define));
      const element = ({ req }) =>
        show(trees[req.path.startsWith('/a') ? 0 : trees.length - 1], req);
      const serve = (options) =>
        site(element, {
          cache: memoryCache(),
          pageCache: { ttlMs: 60_000, tagsHeader: 'Cache-Tag' },
          ...options,
        });
      const [on, off] = [await serve(), await serve({ plans: false })];
      for (const [at, { route, page, isSignedIn }] of crawl.entries()) {
        const path = `/${'ab'[route]}/p${page}?q=q${at}`;
        const init = { headers: isSignedIn ? { cookie: 'id=1' } : {} };
        expect(seenIn(await on.get(path, init))).toEqual(seenIn(await off.get(path, init)));
      }
      const reported = ({ errors }) => errors.map(({ message }) => message).sort();
      expect(reported(on)).toEqual(reported(off));
      passes.on += on.passes;
      passes.off += off.passes;
    }),
    { seed: 20261225, numRuns: 15, endOnFailure: true },
  );
  // Or the plans did nothing, and this proves nothing.
  expect(passes.on).toBeLessThan(0.9 * passes.off);
}, 60_000);
