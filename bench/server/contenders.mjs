// `entry` is a file in contenders/, and `next` a Next.js app. `kind` colours the chart.
const headwater = (label, env) => ({ label, kind: 'headwater', entry: 'headwater', env });
const peer = (label, how) => ({ label, kind: 'peer', ...how });

/** The id of a Headwater server's twin, which `--beside` builds from another checkout. */
export const besideOf = (id) => `${id}-beside`;

export const SERVERS = {
  floor: { label: 'Floor', kind: 'floor', entry: 'floor' },
  'headwater-plan': headwater('Headwater, with a plan', { BINDING: 'useQuery' }),
  headwater: headwater('Headwater, no plan', { BINDING: 'useQuery', PLANS: 'off' }),
  'headwater-connect': headwater('Headwater connectAsync, no plan', {
    BINDING: 'connectAsync',
    PLANS: 'off',
  }),
  iguazu: peer('iguazu + iguazu-rpc', { entry: 'iguazu' }),
  'tanstack-prefetch': peer('TanStack Query, hand prefetch', { entry: 'tanstack-prefetch' }),
  'tanstack-suspense': peer('TanStack Query, Suspense', { entry: 'tanstack-suspense' }),
  'rtk-query': peer('RTK Query, hand prefetch', { entry: 'rtk-query' }),
  'next-pages': peer('Next.js Pages Router', { next: 'next-pages' }),
  'next-app': peer('Next.js App Router', { next: 'next-app' }),
};
