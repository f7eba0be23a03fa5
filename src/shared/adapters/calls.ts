// How the REST and GraphQL adapters read from the engine.
import type { Read, Runtime } from '../engine/model.js';
import { query, toResult } from '../engine/query.js';
import { slotOf } from '../engine/slots.js';
import type { Target } from '../engine/source.js';

export function load(
  runtime: Runtime,
  { source, args, key }: Target,
  forceFetch?: boolean,
): Read & { promise: Promise<unknown> } {
  const read = query(runtime, slotOf(runtime, source, args, key), { forceFetch });
  // Someone else's forced refetch does not hold up a caller who is content with the cache.
  const flight = read.isLoading || read.entry?.stale ? read.flight : undefined;
  return { ...read, promise: toResult({ ...read, flight }).promise };
}
