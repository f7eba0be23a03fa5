// The project's targets, each judged on the median of its ratios within one run. They are printed only.
import { BROWSER_CONTENDERS } from '../browser/contenders.mjs';
import { median, ratios } from '../lib/stats.mjs';
import { SERVERS } from '../server/contenders.mjs';
import { spread } from './format.mjs';

const atMost = (limit) => ({ text: `≤ ${limit}`, isMet: (value) => value <= limit });
const atLeast = (limit) => ({ text: `≥ ${limit}`, isMet: (value) => value >= limit });
const below = (limit) => ({ text: `< ${limit}`, isMet: (value) => value < limit });

const idsOf = (contenders, kind) =>
  Object.keys(contenders).filter((id) => contenders[id].kind === kind);

/** A row of the table, or nothing if this run did not measure it. */
const judge = (name, target, values, shown = spread(values)) =>
  values && {
    Measure: name,
    Target: target.text,
    Measured: shown,
    Result: target.isMet(median(values)) ? 'met' : '**missed**',
  };

function serverTargets(results) {
  const ratio = (scenario, key, id, other = 'floor') =>
    ratios(results[scenario]?.[id]?.[key], results[scenario]?.[other]?.[key]);
  const growth = (key, id) => ratios(ratio('large', key, id), ratio('cpu', key, id));
  const [bestPeer] = idsOf(SERVERS, 'peer')
    .filter((id) => results.http?.[id])
    .sort((a, b) => median(results.http[a].cpuMs) - median(results.http[b].cpuMs));
  const [plan, dispatcher] = ['headwater-plan', 'headwater-dispatcher'];

  return [
    judge('HTTP: CPU ÷ floor, node-fetch', atMost(1.35), ratio('http', 'cpuMs', 'headwater')),
    judge('HTTP: CPU ÷ floor, dispatcher', atMost(0.75), ratio('http', 'cpuMs', dispatcher)),
    bestPeer &&
      judge(
        `HTTP: CPU ÷ cheapest peer (${SERVERS[bestPeer].label}), dispatcher`,
        below(1),
        ratio('http', 'cpuMs', dispatcher, bestPeer),
      ),
    judge('HTTP: CPU ÷ floor, batched', atMost(0.4), ratio('http', 'cpuMs', 'headwater-batched')),
    judge(
      'HTTP: latency ÷ floor, dispatcher',
      atMost(1.05),
      ratio('httpEven', 'latencyMs', dispatcher),
    ),
    judge('CPU ÷ floor, no plan', atMost(2.4), ratio('cpu', 'cpuMs', 'headwater')),
    judge('CPU ÷ floor, with a plan', atMost(1.5), ratio('cpu', 'cpuMs', plan)),
    judge(
      'Slow render: CPU ÷ floor, with prepare',
      atMost(1.2),
      ratio('crawl', 'cpuMs', 'styled-prepare', 'styled-floor'),
    ),
    ...Object.entries({ crawl: 'one page', site: 'a site' }).flatMap(([name, text]) => [
      judge(
        `Slow render, ${text} crawled: CPU ÷ floor`,
        atMost(1.3),
        ratio(name, 'cpuMs', 'styled-headwater', 'styled-floor'),
      ),
      judge(
        `Slow render, ${text} crawled: calls ÷ needed`,
        atMost(1.05),
        ratio(name, 'calls', 'styled-headwater', 'styled-floor'),
      ),
    ]),
    judge('A new URL: latency ÷ floor', atMost(0.75), ratio('httpNewEven', 'latencyMs', plan)),
    ...['stored-brotli', 'stored-gzip'].map((id) =>
      judge(
        `${SERVERS[id].label}: CPU ÷ a plain hit`,
        atMost(1.2),
        ratio('stored', 'cpuMs', id, 'stored-memory'),
      ),
    ),
    judge(
      'RTK Query, dispatcher, plan: CPU ÷ hand prefetch',
      atMost(0.75),
      ratio('http', 'cpuMs', 'headwater-rtk-plan', 'rtk-query'),
    ),
    judge(
      'RTK Query, dispatcher, plan: latency ÷ floor',
      atMost(0.6),
      ratio('httpEven', 'latencyMs', 'headwater-rtk-plan'),
    ),
    ...Object.entries({ floor: 4, 'stored-next-pages': 3, 'stored-next-app': 3 }).map(
      ([id, limit]) =>
        judge(
          `Stored page: requests a second ÷ ${SERVERS[id].label}`,
          atLeast(limit),
          ratio('stored', 'perSecond', 'stored-memory', id),
        ),
    ),
    ...Object.entries({ even: 'every call 30 ms', uneven: 'user and nav 100 ms' }).map(
      ([name, text]) =>
        judge(
          `Latency ÷ floor, no plan, ${text}`,
          atMost(1.1),
          ratio(name, 'latencyMs', 'headwater'),
        ),
    ),
    judge(
      'Latency ÷ floor, with a plan, every call 30 ms',
      atMost(0.45),
      ratio('even', 'latencyMs', plan),
    ),
    judge(
      'RTK Query adapter: CPU ÷ hand prefetch',
      atMost(1.5),
      ratio('cpu', 'cpuMs', 'headwater-rtk', 'rtk-query'),
    ),
    judge(
      'RTK Query adapter: latency ÷ hand prefetch',
      atMost(1.1),
      ratio('even', 'latencyMs', 'headwater-rtk', 'rtk-query'),
    ),
    ...Object.entries({ headwater: 'no plan', [plan]: 'with a plan' }).flatMap(([id, text]) =>
      Object.entries({ cpuMs: 'CPU', allocatedBytes: 'memory' }).map(([key, what]) =>
        judge(
          `Ten times the page: ${what} growth ÷ floor's, ${text}`,
          atMost(1.2),
          growth(key, id),
        ),
      ),
    ),
  ];
}

function browserTargets({ browser = {} }) {
  const ids = idsOf(BROWSER_CONTENDERS, 'headwater').filter((id) => browser[id]);
  const labelOf = (id) => BROWSER_CONTENDERS[id].label;
  const renders = Math.max(...ids.flatMap((id) => browser[id].unrelatedRenders));
  return [
    ...ids.map((id) =>
      judge(
        `500 components ÷ TanStack Query: ${labelOf(id)}`,
        atMost(1),
        ratios(browser[id].ms500, browser.tanstack?.ms500),
      ),
    ),
    ...ids.map((id) =>
      judge(
        `5,000 components ÷ 500: ${labelOf(id)}`,
        atMost(12),
        ratios(browser[id].ms5000, browser[id].ms500),
      ),
    ),
    ids.length > 0 && judge('Renders after an unrelated action', atMost(0), [renders], renders),
  ];
}

const navigationTargets = ({ navigation }) => [
  judge(
    'prefetchPage at the click ÷ a plain link',
    atMost(0.3),
    ratios(navigation?.click.ms, navigation?.plain.ms),
  ),
];

function sizeTargets({ size }) {
  if (!size) return [];
  const { gzippedBytes, hasImmutable } = size.headwater;
  const kilobytes = gzippedBytes / 1000;
  const absent = { text: 'no', isMet: (value) => value === 0 };
  return [
    judge('Browser bundle, gzipped kB', atMost(12.5), [kilobytes], kilobytes.toFixed(2)),
    judge('Immutable.js in it', absent, [Number(hasImmutable)], hasImmutable ? 'yes' : 'no'),
  ];
}

export const targetRows = (results) =>
  [serverTargets, browserTargets, navigationTargets, sizeTargets]
    .flatMap((rows) => rows(results))
    .filter(Boolean);
