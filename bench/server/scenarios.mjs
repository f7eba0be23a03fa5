import { LOAD_NAMES } from './catalogue/data.mjs';

const even = Object.fromEntries(LOAD_NAMES.map((name) => [name, 30]));
const uneven = { ...even, user: 100, nav: 100 };

/** In the order they run, which lets each warm the servers for the next. One with delays measures latency. */
export const SCENARIOS = {
  cpu: { suite: 'cpu', slug: 'tools', warmUpShare: 1, hasMemory: true },
  even: { suite: 'latency', slug: 'tools', delaysMs: even },
  uneven: { suite: 'latency', slug: 'tools', delaysMs: uneven },
  large: { suite: 'large', slug: 'everything', warmUpShare: 0.25, hasMemory: true },
  http: { suite: 'http', slug: 'tools', warmUpShare: 1, isHttp: true },
  httpEven: { suite: 'http', slug: 'tools', delaysMs: even, isHttp: true },
  httpUneven: { suite: 'http', slug: 'tools', delaysMs: uneven, isHttp: true },
  stored: { suite: 'stored', slug: 'tools', warmUpShare: 1, isAnonymous: true },
  crawl: { suite: 'crawl', slug: 'tools', warmUpShare: 1, isStyled: true, isCrawled: true },
};
