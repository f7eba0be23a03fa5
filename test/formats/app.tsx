// The app whose stored output is frozen in this folder. Never change a sample: add a version.
import {
  defineProcedure,
  HttpError,
  queryProcedureResult,
  setProcedures,
  useAsync,
} from 'headwater';
import { noncritical } from 'headwater';
import { addGraphQLEndpoints, graphqlReducer, queryGraphQLData } from 'headwater/graphql';
import {
  configureIguazuREST,
  queryCollection,
  queryResource,
  resourcesReducer,
} from 'headwater/rest';
import {
  List,
  Map as ImmutableMap,
  OrderedMap,
  OrderedSet,
  Set as ImmutableSet,
  Stack,
} from 'immutable';
import { Money } from '../../fixtures/apps/money.js';
import { storeWith } from '../../fixtures/apps/store.js';

export function everyKind() {
  const shared = { text: '</script>\u2028', $: 'ref' };
  return [
    shared,
    undefined,
    NaN,
    -0,
    10n ** 20n,
    new Date(5),
    /a/g,
    new URL('https://example.com/'),
    new Set([1]),
    new Map([[1, 2]]),
    new RangeError('kept'),
    new Money(5),
    shared,
    List([
      ImmutableMap({ a: 1 }),
      OrderedMap({ b: 2 }),
      ImmutableSet([3]),
      OrderedSet([4]),
      Stack([5]),
    ]),
  ];
}

const viaApi =
  (path, then) =>
  ({ fetchClient }) =>
    fetchClient(path).then(then);

export const getRich = defineProcedure({
  name: 'rich',
  public: true,
  share: { ttlMs: 60_000 },
  tags: ['rich'],
  call: viaApi('/rich', everyKind),
});
const getMissing = defineProcedure({
  name: 'missing',
  call: viaApi('/missing', () => Promise.reject(new HttpError(404))),
});
const getLate = defineProcedure({ name: 'late', call: viaApi('/late', () => 'late result') });
setProcedures({
  own: {
    getResultFromCache: ({ cache, args }) => cache.get(args).trim(),
    call: viaApi('/own', () => 'own result'),
    buildUpdatedCache: ({ cache, args, result }) => cache.set(args, result),
  },
});
configureIguazuREST({ resources: { users: { fetch: () => ({ url: '/users/:id' }) } } });
addGraphQLEndpoints({ name: 'main', fetch: () => ({ url: '/graphql' }) });

const loads = ({ store: { dispatch } }) => ({
  rich: () => dispatch(getRich.query({ b: [1], a: 'x' })),
  missing: () => dispatch(getMissing.query()),
  late: noncritical(() => dispatch(getLate.query())),
  own: () => dispatch(queryProcedureResult({ procedureName: 'own', args: 'a' })),
  user: () => dispatch(queryResource({ resource: 'users', id: 2 })),
  users: () => dispatch(queryCollection({ resource: 'users', opts: { query: { page: 1 } } })),
  me: () => dispatch(queryGraphQLData({ endpointName: 'main', query: '{ me { name } }' })),
});
loads.ssr = true;

export const createStore = storeWith({
  resources: resourcesReducer,
  iguazuGraphQL: graphqlReducer,
});

export function App({ onLoaded }) {
  const loaded = useAsync(loads);
  onLoaded?.(loaded);
  return <p>{loaded.isLoading() ? 'loading' : 'loaded'}</p>;
}

export { types } from '../../fixtures/apps/money.js';

// Version 2 adds objects without a prototype, and an error's `retryAfterMs`.
export const dictionary = () => Object.assign(Object.create(null), { $: 'ref', at: new Date(5) });

export const getDictionary = defineProcedure({
  name: 'dictionary',
  public: true,
  share: { ttlMs: 60_000 },
  call: viaApi('/dictionary', dictionary),
});
const getBusy = defineProcedure({
  name: 'busy',
  call: viaApi('/busy', () =>
    Promise.reject(Object.assign(new HttpError(429), { retryAfterMs: 3_600_000 })),
  ),
});

const loads2 = ({ store: { dispatch } }) => ({
  dictionary: () => dispatch(getDictionary.query()),
  busy: noncritical(() => dispatch(getBusy.query())),
});
loads2.ssr = true;

export function App2({ onLoaded }) {
  const loaded = useAsync(loads2);
  onLoaded?.(loaded);
  return <p>{loaded.isLoading() ? 'loading' : 'loaded'}</p>;
}
