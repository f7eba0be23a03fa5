// `entry` is a file in contenders/, and `next` a Next.js app. `kind` colours the chart.
const headwater = (label, env) => ({ label, kind: 'headwater', entry: 'headwater', env });
/** One that `--beside` also builds from another checkout, since every release can run it. */
const twinned = (...row) => ({ ...headwater(...row), hasTwin: true });
const peer = (label, how) => ({ label, kind: 'peer', ...how });

/** The id of a Headwater server's twin, which `--beside` builds from another checkout. */
export const besideOf = (id) => `${id}-beside`;

export const SERVERS = {
  floor: { label: 'Floor', kind: 'floor', entry: 'floor' },
  'headwater-plan': twinned('Headwater, with a plan', { BINDING: 'useQuery' }),
  headwater: twinned('Headwater, no plan', { BINDING: 'useQuery', PLANS: 'off' }),
  'headwater-connect': twinned('Headwater connectAsync, no plan', {
    BINDING: 'connectAsync',
    PLANS: 'off',
  }),
  'headwater-rtk': { ...headwater('Headwater, RTK Query adapter'), entry: 'headwater-rtk' },
  iguazu: peer('iguazu + iguazu-rpc', { entry: 'iguazu' }),
  'tanstack-prefetch': peer('TanStack Query, hand prefetch', { entry: 'tanstack-prefetch' }),
  'tanstack-suspense': peer('TanStack Query, Suspense', { entry: 'tanstack-suspense' }),
  'rtk-query': peer('RTK Query, hand prefetch', { entry: 'rtk-query' }),
  'next-pages': peer('Next.js Pages Router', { next: 'next-pages' }),
  'next-app': peer('Next.js App Router', { next: 'next-app' }),
};
