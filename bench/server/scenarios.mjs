import { AISLE_KINDS, LOAD_NAMES } from './catalogue/data.mjs';

const even = Object.fromEntries(LOAD_NAMES.map((name) => [name, 30]));
const uneven = { ...even, user: 100, nav: 100 };

// The paths come in turn. A # becomes a number that no request has had.
const tools = { paths: ['/catalogue/tools'] };
const newUrls = {
  paths: ['/catalogue/tools-#?list=list-tools-#'],
  only: ['floor', 'headwater-dispatcher', 'headwater-dispatcher-plan', 'headwater-plan'],
};
/** Each route has each kind once, and the two odd pages are far apart. */
const aisles = AISLE_KINDS.flatMap((kind, at) => [
  `/catalogue/${kind}-#`,
  `/lists/list-${AISLE_KINDS.at(at - 5)}-#`,
]);
const styled = { suite: 'crawl', isStyled: true };

/** In the order they run, which lets each warm the servers for the next. One with delays measures latency. */
export const SCENARIOS = {
  cpu: { suite: 'cpu', ...tools, warmUpShare: 1, hasMemory: true },
  even: { suite: 'latency', ...tools, delaysMs: even },
  uneven: { suite: 'latency', ...tools, delaysMs: uneven },
  large: { suite: 'large', paths: ['/catalogue/everything'], warmUpShare: 0.25, hasMemory: true },
  http: { suite: 'http', ...tools, warmUpShare: 1, isHttp: true },
  httpEven: { suite: 'http', ...tools, delaysMs: even, isHttp: true },
  httpUneven: { suite: 'http', ...tools, delaysMs: uneven, isHttp: true },
  httpNew: { suite: 'http', ...newUrls, warmUpShare: 0.25, isHttp: true },
  httpNewEven: { suite: 'http', ...newUrls, delaysMs: even, isHttp: true },
  stored: { suite: 'stored', ...tools, warmUpShare: 1, isAnonymous: true },
  crawl: { ...styled, paths: ['/catalogue/tools?page=#'], warmUpShare: 1 },
  site: { ...styled, paths: aisles, warmUpShare: 0.5, isAnonymous: true },
};
