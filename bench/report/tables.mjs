// The results as Markdown. A section that the run did not measure is left out.
import { BROWSER_CONTENDERS } from '../browser/contenders.mjs';
import { median, ratios } from '../lib/stats.mjs';
import { NAVIGATIONS } from '../navigation/suite.mjs';
import { besideOf, SERVERS } from '../server/contenders.mjs';
import { LIBRARIES } from '../size/suite.mjs';
import { figure, middle, spread, table } from './format.mjs';

const rowsOf = (samples = {}, contenders, cellsOf) =>
  Object.entries(samples)
    .filter(([id]) => id in contenders)
    .map(([id, own]) => ({ '': contenders[id].label, ...cellsOf(own, id) }));

const loadRows = (samples) =>
  rowsOf(samples, SERVERS, (own, id) => ({
    'CPU ms a page': spread(own.cpuMs),
    '÷ floor': spread(ratios(own.cpuMs, samples.floor.cpuMs)),
    ...(Object.keys(SERVERS).some((one) => besideOf(one) in samples) && {
      '÷ other checkout': spread(ratios(own.cpuMs, samples[besideOf(id)]?.cpuMs)),
    }),
    'Requests a second': spread(own.perSecond),
    'Page kB': middle(own.pageBytes, 1000),
  }));

const latencyRows = (even, uneven) =>
  rowsOf(even, SERVERS, (own, id) => ({
    'Every call 30 ms': spread(own.latencyMs),
    '÷ floor': middle(ratios(own.latencyMs, even.floor.latencyMs)),
    'User and nav 100 ms': spread(uneven[id].latencyMs),
    // The space tells this key from the one above.
    '÷ floor ': middle(ratios(uneven[id].latencyMs, uneven.floor.latencyMs)),
  }));

const newUrlRows = (load, latency) =>
  rowsOf(load, SERVERS, (own, id) => ({
    'CPU ms a page': spread(own.cpuMs),
    '÷ floor': spread(ratios(own.cpuMs, load.floor.cpuMs)),
    'Latency in ms, every call 30 ms': spread(latency[id].latencyMs),
    '÷ floor ': middle(ratios(latency[id].latencyMs, latency.floor.latencyMs)),
  }));

function crawlRows(page, site) {
  const toFloor = (samples, id, key) => ratios(samples[id][key], samples['styled-floor'][key]);
  return rowsOf(page, SERVERS, (own, id) => ({
    'One page: CPU ms': spread(own.cpuMs),
    '÷ floor': spread(toFloor(page, id, 'cpuMs')),
    'A site: CPU ms': spread(site[id].cpuMs),
    '÷ floor ': spread(toFloor(site, id, 'cpuMs')),
    'Calls ÷ needed': median(toFloor(site, id, 'calls')).toFixed(3),
  }));
}

const growthRows = (small, large) =>
  rowsOf(large, SERVERS, (own, id) => ({
    'CPU ms a page': spread(own.cpuMs),
    'CPU growth': spread(ratios(own.cpuMs, small[id].cpuMs)),
    'MB allocated, small page': middle(small[id].allocatedBytes, 1e6),
    'MB allocated, large page': middle(own.allocatedBytes, 1e6),
    'Memory growth': spread(ratios(own.allocatedBytes, small[id].allocatedBytes)),
  }));

const SERIALISERS = { floor: { label: '`JSON.stringify`' }, headwater: { label: '`renderPage`' } };

const stateRows = (samples) =>
  rowsOf(samples, SERIALISERS, (own) => ({
    'ms, 1 MB': spread(own.ms1),
    'ms, 10 MB': spread(own.ms10),
    'Time growth': middle(ratios(own.ms10, own.ms1)),
    'MB allocated, 1 MB': middle(own.bytes1, 1e6),
    'MB allocated, 10 MB': middle(own.bytes10, 1e6),
    'Memory growth': middle(ratios(own.bytes10, own.bytes1)),
  }));

const browserRows = (samples) =>
  rowsOf(samples, BROWSER_CONTENDERS, (own) => ({
    'ms, 500': spread(own.ms500),
    'Of which mounting': middle(own.mountMs500),
    '÷ TanStack': middle(ratios(own.ms500, samples.tanstack?.ms500)),
    'ms, 5,000': spread(own.ms5000),
    Growth: middle(ratios(own.ms5000, own.ms500)),
    'Unrelated renders': Math.max(...own.unrelatedRenders),
  }));

const navigationRows = (samples) =>
  rowsOf(samples, NAVIGATIONS, (own) => ({
    'ms from the click': spread(own.ms),
    '÷ plain': middle(ratios(own.ms, samples.plain.ms)),
    'Requests after it': Math.max(...own.requests),
    'Loading view': own.loadingViews.includes(1) ? 'yes' : 'no',
  }));

const sizeRows = (sizes) =>
  rowsOf(sizes, LIBRARIES, (own, id) => ({
    'Minified kB': figure(own.minifiedBytes / 1000),
    'Gzipped kB': figure(own.gzippedBytes / 1000),
    Imports: Object.values(LIBRARIES[id].imports).join(', ').replace(/\w+/g, '`$&`'),
  }));

export function describeResults(results) {
  const sections = {
    'Server cost, HTTP API': loadRows(results.http),
    'Latency in ms, HTTP API': latencyRows(results.httpEven, results.httpUneven),
    'A new URL each time, HTTP API': newUrlRows(results.httpNew, results.httpNewEven),
    'Server cost, in-process data': loadRows(results.cpu),
    'Latency in ms, in-process data': latencyRows(results.even, results.uneven),
    'Stored pages': loadRows(results.stored),
    'A slow render, crawled': crawlRows(results.crawl, results.site),
    'Ten times the page': growthRows(results.cpu, results.large),
    'Large states': stateRows(results.state),
    'Many components in the browser': browserRows(results.browser),
    Navigation: navigationRows(results.navigation),
    'Bundle size': sizeRows(results.size),
  };
  return Object.entries(sections)
    .filter(([, rows]) => rows.length > 0)
    .map(([title, rows]) => `### ${title}\n\n${table(rows)}`)
    .join('\n\n');
}
