// Random trees of loads give the same page, by a small model, whichever library makes their calls.
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { watchConsole } from '../iguazu/support/app.js';
import { until } from '../support/async.js';
import { appOf, site, stateOf } from '../support/page.js';
import { LIBRARIES } from './libraries.js';

watchConsole();

const mostly = (usual, ...rare) =>
  fc.oneof({ weight: 4, arbitrary: fc.constant(usual) }, fc.constantFrom(...rare));

const nodeOfDepth = (depth) =>
  fc.record({
    ssr: mostly(true, 'noncritical'),
    answer: mostly(200, 404, 503, 'reset'),
    delayMs: fc.constantFrom(0, 1, 8),
    catches: fc.boolean(),
    hasSequel: fc.boolean(),
    leavesCall: mostly(false, true),
    setsCookie: fc.integer({ min: 0, max: 24 }).map((number) => number === 12),
    children: fc.array(depth > 1 ? nodeOfDepth(depth - 1) : fc.constant(), {
      maxLength: depth > 1 ? 2 : 0,
    }),
  });

const scenarios = fc.record({
  roots: fc.array(nodeOfDepth(3), { minLength: 1, maxLength: 3 }),
  hasCookie: fc.boolean(),
  failOnCaught: fc.boolean(),
  // Without patience, the calls that a page may go without never answer. So no case depends on the clock.
  hasPatience: fc.boolean(),
  leaves: mostly(false, true),
});

const withIds = (nodes, adapt, prefix = 'n') =>
  nodes.map((node, at) =>
    adapt({ ...node, id: prefix + at, children: withIds(node.children, adapt, prefix + at) }),
  );
const everyNode = (nodes) => nodes.flatMap((node) => [node, ...everyNode(node.children)]);

function model(roots, { hasCookie, failOnCaught, hasPatience }, { hasTags }) {
  const textOf = ({ ssr, answer, catches, id }) => {
    if (ssr !== true && !hasPatience) return 'loading';
    return answer === 200 ? id : catches ? 'sorry' : 'error';
  };
  const reach = (nodes) =>
    nodes.flatMap((node) => [node, ...(textOf(node) === node.id ? reach(node.children) : [])]);
  const shown = reach(roots);
  const ended = shown.filter((node) => textOf(node) !== 'loading');
  const failed = ended.filter(({ answer }) => answer === 503 || answer === 'reset');
  const isCut = (node) => !hasPatience && (node.ssr !== true || node.leavesCall);

  const is502 = failed.some(({ ssr, catches }) => ssr === true && (!catches || failOnCaught));
  const isDegraded = is502 || failed.some(({ catches }) => catches);
  const setsCookie = ended.some((node) => node.setsCookie && node.answer !== 'reset');
  const isWhole = failed.length === 0 && !shown.some(isCut);
  let cacheControl = hasCookie ? 'private, no-store' : 'public, s-maxage=60';
  if (isDegraded) cacheControl = hasCookie ? 'private, no-store' : 'no-store';
  if (setsCookie) cacheControl = 'private, no-store';
  let storage = isDegraded ? 'failed' : isWhole ? 'stored' : 'unfinished';
  if (setsCookie) storage = 'cookie';
  if (hasCookie) storage = 'variant';
  const idsOf = (nodes) => nodes.map(({ id }) => id).sort();
  return {
    status: is502 ? 502 : 200,
    cacheControl,
    storage,
    tags: hasTags ? idsOf(ended) : [],
    texts: shown.map(textOf),
    done: idsOf(ended.filter((node) => !failed.includes(node) && !isCut(node))),
    reports: failed.length,
  };
}

/** `stalled` gathers the responses that are never sent, until their callers hang up. */
function apiFor(roots, { hasPatience, leaves }, stalled) {
  const nodes = new Map(everyNode(roots).map((node) => [node.id, node]));
  return ({ params: { id, step }, socket }, res) => {
    const { ssr, answer, delayMs, setsCookie } = nodes.get(id);
    const isOptional = ssr !== true || step === 'extra';
    if (id === 'stall' || (isOptional && !hasPatience && !leaves)) {
      stalled.add(res.on('close', () => stalled.delete(res)));
    } else if (step !== 'last') setTimeout(() => res.json(step), delayMs);
    else if (answer === 'reset') socket.destroy();
    else {
      if (setsCookie) res.cookie('seen', id);
      setTimeout(() => res.status(answer).json(id), delayMs);
    }
  };
}

describe.each(Object.keys(LIBRARIES))('with %s', (name) => {
  const library = LIBRARIES[name];
  const { Node, options, adapt = (node) => node } = library;
  const draw = (nodes) =>
    nodes.map(({ children, ...node }) => (
      <Node
        key={node.id}
        node={node}
        show={(text = 'loading') => (
          <>
            <p>{text}</p>
            {text === node.id && draw(children)}
          </>
        )}
      />
    ));

  async function open(roots, scenario) {
    const [stalled, renders] = [new Set(), new Set()];
    const server = await site(draw(roots), {
      ...options,
      failOnCaught: scenario.failOnCaught,
      noncriticalWaitMs: scenario.hasPatience ? 20_000 : 0,
      timeoutMs: 20_000,
      fetch: { timeoutMs: 20_000 },
      lateData: false,
      prepare({ signal }) {
        renders.add(signal);
        signal.addEventListener('abort', () => renders.delete(signal));
      },
      pageCache: { ttlMs: 60_000, tagsHeader: 'Cache-Tag' },
      before: (app) =>
        app
          .get('/api/:id/:step', apiFor(roots, scenario, stalled))
          .use((_req, res, next) => (res.set('Cache-Control', 'public, s-maxage=60'), next())),
    });
    return Object.assign(server, { stalled, renders });
  }

  async function stay(roots, scenario) {
    const { get, errors, stalled, renders } = await open(roots, scenario);
    const { hasCookie } = scenario;
    const { status, headers, html } = await get('/', {
      headers: hasCookie ? { cookie: 'a=1' } : {},
    });
    const { texts, done, reports, ...expected } = model(roots, scenario, library);
    expect({
      status,
      cacheControl: headers.get('cache-control'),
      storage: /(\w+)$/.exec(headers.get('cache-status'))[1],
      tags: headers.get('cache-tag')?.split(',') ?? [],
    }).toEqual(expected);
    if (!library.isOneLoad || status === 200)
      expect(appOf(html).match(/(?<=<p>)\w+/g)).toEqual(texts);
    if (library.listsDone)
      expect((stateOf(html).thunks ?? []).map((id) => /"id":"(\w+)"/.exec(id)[1]).sort()).toEqual(
        done,
      );
    // A page for nobody may be rendered a second time, and report again.
    if (hasCookie && !library.isOneLoad) expect(errors).toHaveLength(reports);
    else expect(errors.length > 0).toBe(reports > 0);
    if (hasCookie) await until(() => stalled.size === 0);
    await until(() => (stalled.forEach((res) => res.json('late')), renders.size === 0));
  }

  async function leave(roots, scenario) {
    const all = [...roots, { id: 'stall', ssr: true, children: [] }];
    const { get, errors, stalled, failures } = await open(all, scenario);
    const visitor = new AbortController();
    const page = get('/', { headers: { cookie: 'a=1' }, signal: visitor.signal });
    await until(() => stalled.size > 0);
    visitor.abort();
    await expect(page).rejects.toThrow();
    await until(() => stalled.size === 0);
    const aborts = errors.filter(({ name, message }) => /Abort|Cancel|left/.test(name + message));
    expect([aborts, failures]).toEqual([[], []]);
  }

  test(
    'every tree agrees with the model',
    () =>
      fc.assert(
        fc.asyncProperty(scenarios, (scenario) =>
          (scenario.leaves ? leave : stay)(withIds(scenario.roots, adapt), scenario),
        ),
        {
          seed: Number(process.env.SEED ?? 20),
          numRuns: Number(process.env.RUNS ?? 25),
          endOnFailure: true,
        },
      ),
    120_000,
  );
});
