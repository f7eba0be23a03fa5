// Headwater and TanStack Query, configured alike, behind one shape.
import * as tanstack from '@tanstack/react-query';
import * as headwater from 'headwater';
import { Provider } from 'react-redux';
import { unique } from '../support/async.js';
import { createRestoringStore } from '../support/hooks.js';

const KEEP_MS = 300_000;

export function withHeadwater(api, staleMs) {
  const store = createRestoringStore();
  store.dispatch(headwater.setDefaults({ retries: 0, staleMs, refetchOnReconnect: true }));
  const get = headwater.defineProcedure({
    name: unique('get'),
    tags: (key) => [key],
    call: ({ args, signal }) => api.read(args, signal),
  });
  const save = headwater.defineProcedure({
    name: unique('save'),
    call: ({ args }) => api.save(args),
  });
  return {
    Root: ({ children }) => <Provider store={store}>{children}</Provider>,
    useQuery: (key) => headwater.useQuery(get, key),
    useSuspending(key) {
      // TanStack Query takes nothing under a second old as stale for a reader that suspends.
      const options = { suspense: true, staleMs: staleMs === 0 ? 1000 : staleMs };
      const state = headwater.useQuery(get, key, options);
      // It also throws a failure that leaves such a reader with no data.
      if (state.error && !state.data) throw state.error;
      return state;
    },
    useSave: () => headwater.useMutation(save, { invalidates: (key) => [key] }).mutate,
    invalidate: (key) => store.dispatch(headwater.invalidate(key)),
    write: (key, value) => store.dispatch(get.set(key, value)),
    signOut: () => store.dispatch({ type: 'restore' }),
  };
}

export function withTanStack(api, staleMs = Infinity) {
  const client = new tanstack.QueryClient({
    defaultOptions: {
      queries: {
        retry: false,
        staleTime: staleMs,
        gcTime: KEEP_MS,
        // In Headwater a new reader joins those who show a failure.
        retryOnMount: (query) => query.getObserversCount() <= 1,
        refetchOnWindowFocus: false,
        // Headwater does not pause offline, and with no `staleMs` it takes all as stale on reconnect.
        networkMode: 'always',
        refetchOnReconnect: staleMs === Infinity ? 'always' : true,
      },
      mutations: { networkMode: 'always' },
    },
  });
  const optionsFor = (key) => ({ queryKey: [key], queryFn: ({ signal }) => api.read(key, signal) });
  let errorBoundary;
  const invalidate = (key) => client.invalidateQueries({ queryKey: [key] });
  return {
    Root({ children }) {
      errorBoundary = tanstack.useQueryErrorResetBoundary();
      return (
        <tanstack.QueryClientProvider client={client}>{children}</tanstack.QueryClientProvider>
      );
    },
    // In Headwater a later reader that suspends calls again, with no boundary to be reset.
    beforeStep: () => errorBoundary.reset(),
    useQuery: (key) => tanstack.useQuery(optionsFor(key)),
    useSuspending: (key) => tanstack.useSuspenseQuery(optionsFor(key)),
    useSave: () =>
      tanstack.useMutation({
        mutationFn: api.save,
        onSuccess: (_data, key) => void invalidate(key),
      }).mutate,
    invalidate,
    // A write there leaves a call running, and its guide to optimistic updates says to cancel it.
    write: (key, value) => (
      void client.cancelQueries({ queryKey: [key] }),
      client.setQueryData([key], value)
    ),
    signOut: () => client.resetQueries(),
  };
}
