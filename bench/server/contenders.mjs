// `entry` is a file in contenders/, and `next` a Next.js app. `kind` colours the chart. A server runs
// in the `suites` that it names, or else in those of the catalogue page.
const CATALOGUE = ['cpu', 'latency', 'large', 'http'];
const CPU = ['cpu'];
const HTTP = ['http'];
const CRAWL = ['crawl'];
const STORED = ['stored'];

const server = (kind) => (label, how) => ({ label, kind, suites: CATALOGUE, ...how });
const peer = server('peer');
const floor = (label, how) => server('floor')(label, { entry: 'floor', ...how });
const headwater = (label, how) => server('headwater')(label, { entry: 'headwater', ...how });
/** One that `--beside` also builds from another checkout, since every release can run it. */
const twinned = (label, env) => headwater(label, { env, hasTwin: true });

/** A stored page for a visitor who `accepts` these encodings. */
const compressed = (label, accepts, how) =>
  headwater(label, { entry: 'stored', suites: STORED, accepts, env: { [how]: 'on' } });

/** The id of a Headwater server's twin, which `--beside` builds from another checkout. */
export const besideOf = (id) => `${id}-beside`;

export const SERVERS = {
  floor: floor('Floor', { suites: [...CATALOGUE, ...STORED] }),
  'floor-undici': floor('Floor on undici', { suites: HTTP, env: { UNDICI: 'on' } }),
  'floor-batched': floor('Floor on undici, batched by hand', {
    suites: HTTP,
    env: { UNDICI: 'on', BATCH: 'on' },
  }),
  'bare-walk-plan': floor('Bare walk, with a plan', {
    entry: 'bare-walk',
    suites: CPU,
    env: { PLANS: 'on' },
  }),
  'bare-walk': floor('Bare walk, no plan', { entry: 'bare-walk', suites: CPU }),
  'headwater-batched': headwater('Headwater, dispatcher, batched', {
    suites: HTTP,
    env: { UNDICI: 'on', BATCH: 'on' },
  }),
  'headwater-dispatcher': headwater('Headwater, dispatcher', {
    suites: HTTP,
    env: { UNDICI: 'on' },
  }),
  'headwater-dispatcher-plan': headwater('Headwater, dispatcher, with a plan', {
    suites: HTTP,
    env: { UNDICI: 'on', PLANS: 'on' },
  }),
  'headwater-no-loads': headwater('Headwater, fetched by hand in `prepare`', {
    entry: 'headwater-no-loads',
    suites: CPU,
  }),
  'headwater-plan': twinned('Headwater, with a plan', { PLANS: 'on' }),
  headwater: twinned('Headwater, no plan'),
  'headwater-scope': headwater('Headwater, no plan, with `scope`', {
    suites: [...CPU, ...HTTP],
    env: { SCOPE: 'on' },
  }),
  'headwater-connect': twinned('Headwater connectAsync, no plan', { BINDING: 'connectAsync' }),
  'headwater-rtk': headwater('Headwater, RTK Query adapter', {
    entry: 'headwater-rtk',
    hasTwin: true,
  }),
  'headwater-rtk-plan': headwater('Headwater, RTK Query, dispatcher, plan', {
    entry: 'headwater-rtk',
    suites: HTTP,
    env: { UNDICI: 'on', PLANS: 'on' },
  }),
  iguazu: peer('iguazu + iguazu-rpc', { entry: 'iguazu' }),
  'tanstack-prefetch': peer('TanStack Query, hand prefetch', { entry: 'tanstack-prefetch' }),
  'tanstack-suspense': peer('TanStack Query, Suspense', { entry: 'tanstack-suspense' }),
  'rtk-query': peer('RTK Query, hand prefetch', { entry: 'rtk-query' }),
  'next-pages': peer('Next.js Pages Router', { next: 'next-pages' }),
  'next-app': peer('Next.js App Router', { next: 'next-app' }),

  'bare-buffer': floor('Express sending a buffer', { entry: 'bare-buffer', suites: STORED }),
  'stored-memory': headwater('Headwater, stored in memory', { entry: 'stored', suites: STORED }),
  'stored-redis': headwater('Headwater, stored in Redis', {
    entry: 'stored',
    suites: STORED,
    hasRedis: true,
  }),
  'stored-brotli': compressed('Headwater, `compress`, Brotli', 'gzip, deflate, br', 'COMPRESS'),
  'stored-gzip': compressed('Headwater, `compress`, gzip', 'gzip', 'COMPRESS'),
  'stored-middleware': compressed('Headwater behind `compression`, gzip', 'gzip', 'MIDDLEWARE'),
  'stored-next-pages': peer('Next.js Pages Router, `revalidate`', {
    next: 'next-pages',
    suites: STORED,
    route: '/stored',
  }),
  'stored-next-app': peer('Next.js App Router, `revalidate`', {
    next: 'next-app',
    suites: STORED,
    route: '/stored',
  }),

  'styled-floor': floor('Floor', { entry: 'styled-floor', suites: CRAWL }),
  'styled-headwater': headwater('Headwater', {
    entry: 'styled-headwater',
    suites: CRAWL,
    env: { PLANS: 'on' },
  }),
  'styled-no-plan': headwater('Headwater, no plan', { entry: 'styled-headwater', suites: CRAWL }),
  'styled-prepare': headwater('Headwater, no plan, `prepare` prefetching', {
    entry: 'styled-headwater',
    suites: CRAWL,
    env: { PREPARE: 'on' },
  }),
};

/** What the ratios of a suite are taken against. These always run. */
export const FLOORS = ['floor', 'styled-floor'];
