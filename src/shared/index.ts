export { clearCache, invalidate } from './engine/invalidate.js';
export { HttpError, json, notFound, redirect } from './errors/http.js';
export { configureIguazu } from './loaders/config.js';
export { defer } from './loaders/defer.js';
export { iguazuReduce } from './loaders/iguazuReduce.js';
export { noncritical } from './loaders/noncritical.js';
export { sequence } from './loaders/sequence.js';
export { defineProcedure } from './procedures/defineProcedure.js';
export { proceduresReducer } from './procedures/registry.js';
export {
  clearProcedureResult,
  configureIguazuRPC,
  getProcedureResult,
  queryProcedureResult,
  setProcedures,
} from './procedures/rpc.js';
export { connectAsync } from './react/connectAsync.js';
export { Redirect } from './react/Redirect.js';
export { Status } from './react/Status.js';
export { useAsync } from './react/useAsync.js';
export { useInfiniteQuery } from './react/useInfiniteQuery.js';
export { useMutation } from './react/useMutation.js';
export { useQuery } from './react/useQuery.js';

export type { CacheState } from './engine/cache.js';
export type { Call } from './engine/source.js';
export type { LoaderInput } from './loaders/load.js';
export type { Procedure } from './procedures/defineProcedure.js';
export type { RpcProcedure } from './procedures/rpcSource.js';
export type { AsyncProps } from './react/connectAsync.js';
export type { Loaded } from './react/useAsync.js';
export type { InfiniteQueryState } from './react/useInfiniteQuery.js';
export type { MutationState } from './react/useMutation.js';
export type { QueryState } from './react/useQuery.js';
export type { SerializableType } from './state/format.js';
export type { FetchClient, LoadResult, QueryResult, StoreInit, Thunk } from './types.js';
